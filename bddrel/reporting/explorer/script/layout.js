// The places of a fault tree's unfolded part. Events and folded gates stack under their gate.

/**
 * One use of a node. An item with the node `MORE` stands for the inputs that are not listed.
 * @typedef {object} Item
 * @property {number} node
 * @property {Item | null} parent
 * @property {Item[] | null} inputs Made when it is first unfolded.
 * @property {Item[]} shown The inputs that are drawn.
 * @property {boolean} isOpen
 * @property {boolean} isListed Whether it is drawn when its gate is open.
 * @property {boolean} isStacked
 * @property {number} x The middle of its card.
 * @property {number} y The top of its card.
 */

export const MORE = -1;
export const CARD = { width: 176, height: 38, row: 42, level: 84, gap: 14, indent: 12 };

/** @param {number} node @param {Item | null} parent @returns {Item} */
export function newItem(node, parent) {
  const state = { isOpen: false, isListed: true, isStacked: false };
  return { node, parent, inputs: null, shown: [], x: 0, y: 0, ...state };
}

/**
 * Place the items under `root`, and give them in reading order. Subtrees are pushed together
 * until their outlines meet (Reingold and Tilford, 1981), an outline being a span for each row.
 * @param {Item} root An item that is not drawn, whose inputs are the tops.
 * @param {(gate: Item) => boolean} mayStack
 */
export function placeItems(root, mayStack) {
  const order = [];
  for (const stack = [root]; stack.length; ) {
    const item = /** @type {Item} */ (stack.pop());
    order.push(item);
    const listed = item.isOpen ? (item.inputs ?? []).filter((each) => each.isListed) : [];
    const stacks = listed.length > 0 && (item === root ? listed.length > 1 : mayStack(item));
    for (const each of listed) each.isStacked = stacks && !each.isOpen;
    item.shown = [
      ...listed.filter((each) => !each.isStacked),
      ...listed.filter((each) => each.isStacked),
    ];
    for (let i = item.shown.length; i--; ) stack.push(item.shown[i]);
  }
  /** @type {Map<Item, number[][]>} */
  const outlines = new Map();
  for (let i = order.length; i--; ) {
    if (!order[i].isStacked) outlines.set(order[i], placeInputs(order[i], outlines));
  }
  root.y = -CARD.level;
  for (const item of order) {
    for (const each of item.shown) [each.x, each.y] = [each.x + item.x, each.y + item.y];
  }
  return order.slice(1);
}

/** Place a gate's inputs relative to it, and give its outline.
 * @param {Item} gate @param {Map<Item, number[][]>} outlines */
function placeInputs(gate, outlines) {
  const span = [-CARD.width / 2, CARD.width / 2];
  const stacked = gate.shown.filter((each) => each.isStacked);
  const columns = gate.shown
    .filter((each) => !each.isStacked)
    .map((each) => ({ items: [each], outline: outlines.get(each) ?? [] }));
  if (stacked.length) {
    columns.push({ items: stacked, outline: stacked.map(() => [span[0] - CARD.indent, span[1]]) });
  }
  /** @type {number[][]} */
  const merged = [];
  let x = 0;
  for (const { items, outline } of columns) {
    outline.forEach(([left], row) => {
      if (merged[row]) x = Math.max(x, merged[row][1] + CARD.gap - left);
    });
    outline.forEach(([left, right], row) => {
      merged[row] = [merged[row]?.[0] ?? left + x, right + x];
    });
    items.forEach((item, row) => {
      Object.assign(item, { x, y: CARD.level + row * CARD.row });
    });
  }
  for (const each of gate.shown) {
    each.x -= x / 2;
    outlines.delete(each);
  }
  const below = merged.map(([left, right]) => [left - x / 2, right - x / 2]);
  return [span, below[0] ?? span, ...below]; // the second row holds the symbol and the bus
}

/** The box round some items and their symbols. @param {Item[]} items */
export function boxOfItems(items) {
  const box = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
  for (const { x, y, isStacked } of items) {
    box.left = Math.min(box.left, x - CARD.width / 2 - CARD.indent);
    box.right = Math.max(box.right, x + CARD.width / 2);
    box.top = Math.min(box.top, y);
    box.bottom = Math.max(box.bottom, y + (isStacked ? CARD.height : CARD.level - 10));
  }
  return box;
}
