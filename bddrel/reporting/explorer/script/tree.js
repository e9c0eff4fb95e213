// A fault tree that folds. Only the cards that are in view are in the document.
import { drawBadge, shortFigure } from "./colours.js";
import { CARD, MORE, boxOfItems, newItem, placeItems } from "./layout.js";
import { largestUnder, usesOfNodes, wayTo, waysDown } from "./logic.js";
import { Viewport, drawShape, fittedText, svgNode, textWidth, viewButton } from "./viewport.js";

/** @typedef {import("./layout.js").Item} Item */

const READABLE_SCALE = 0.8;
const FIRST_LISTED = 5;
const NEXT_LISTED = 25;
const MOST_OPENING_TRIALS = 40;
const MOST_UNSTACKED_EVENTS = 4;

export class TreeView {
  root = newItem(MORE, null);
  /** @type {Item[]} */
  items = [];
  /** @type {Item | null} */
  selected = null;
  /** @type {Map<number, number>} */
  above = new Map();
  /** @type {Map<number, number[]>} */
  uses = new Map();
  /** @type {Map<Item, SVGElement>} */
  cards = new Map();
  /** @type {ArrayLike<number>} */
  largest = [];
  isSmall = false;

  /** @param {HTMLElement} parent @param {import("./logic.js").Structure} structure
   * @param {import("./views.js").Host} host */
  constructor(parent, { nodes, symbols }, host) {
    this.nodes = nodes;
    this.symbols = symbols;
    this.host = host;
    this.viewport = new Viewport(parent, "Fault tree", "tree");
    this.wires = svgNode(this.viewport.layer, "path", { class: "view-wire" });
    this.trail = svgNode(this.viewport.layer, "path", { class: "view-wire view-trail" });
    this.viewport.onMove = () => this.drawCardsInView();
    this.viewport.home = () => {
      this.viewport.fit(boxOfItems(this.items), READABLE_SCALE, 1.25);
      if (this.selected) this.viewport.reveal(boxOfItems([this.selected]));
      this.viewport.isAtHome = true;
    };
    this.viewport.svg.addEventListener("keydown", (event) => this.onKey(event));
  }

  /** Show the way to the largest contributor, and as many of the top levels as stay readable.
   * @param {number[]} tops */
  open(tops) {
    this.root = newItem(MORE, null);
    this.root.inputs = tops.map((top) => newItem(top, this.root));
    this.root.isOpen = true;
    this.above = waysDown(this.nodes, tops);
    this.uses = usesOfNodes(this.nodes, this.above);
    this.largest = largestUnder(this.nodes, this.host.looks.values);
    const events = [...this.above.keys()].filter((node) => !this.nodes[node].inputs);
    this.isSmall = events.flatMap((node) => this.uses.get(node)).length <= MOST_UNSTACKED_EVENTS;
    const leader = events.reduce((a, b) => (this.largest[b] > this.largest[a] ? b : a), events[0]);
    this.selected = this.unfoldWay(
      this.largest[leader] > 0 ? wayTo(this.above, leader) : [tops[0]],
    );
    this.unfold(this.root.inputs[0]);
    const waiting = this.root.inputs.filter((top) => top.isOpen);
    let trials = 0;
    for (const item of waiting) {
      if (!item.isListed || !this.nodes[item.node]?.inputs) continue;
      if (!item.isOpen) {
        if (++trials > MOST_OPENING_TRIALS) break;
        this.unfold(item);
        item.isOpen = this.viewport.scaleFor(boxOfItems(this.place())) >= READABLE_SCALE;
      }
      if (item.isOpen) waiting.push(...(item.inputs ?? []).filter((each) => each.isListed));
    }
    this.place();
    this.draw();
    this.viewport.home();
  }

  close() {
    this.items = [];
    this.above = new Map();
    this.selected = null;
  }

  place() {
    this.root.x = 0;
    const mayStack = (/** @type {Item} */ gate) => !this.isSmall && !this.symbolOf(gate).isOrdered;
    this.items = placeItems(this.root, mayStack);
    return this.items;
  }

  /** @param {Item} gate */
  symbolOf(gate) {
    return this.symbols[this.nodes[gate.node].kind];
  }

  /** The inputs are listed by importance, unless their order has a meaning. @param {Item} gate */
  unfold(gate) {
    const inputs = this.nodes[gate.node].inputs;
    if (!inputs) return;
    gate.isOpen = true;
    if (gate.inputs) return;
    gate.inputs = inputs.map((node) => newItem(node, gate));
    if (this.symbolOf(gate).isOrdered) return;
    gate.inputs.sort((a, b) => this.largest[b.node] - this.largest[a.node]);
    if (inputs.length <= FIRST_LISTED + 1) return;
    for (const each of gate.inputs.slice(FIRST_LISTED)) each.isListed = false;
    gate.inputs.push(newItem(MORE, gate));
  }

  /** @param {Item} gate @param {Item[]} inputs */
  list(gate, inputs) {
    for (const each of inputs) each.isListed = true;
    const last = gate.inputs?.at(-1);
    if (last?.node === MORE) last.isListed = unlistedInputs(gate).length > 0;
  }

  /** The item at the end of a way down from a top. @param {number[]} way */
  unfoldWay(way) {
    let item = this.root;
    for (const node of way) {
      if (item !== this.root) this.unfold(item);
      const next = /** @type {Item} */ (item.inputs?.find((each) => each.node === node));
      this.list(item, [next]);
      item = next;
    }
    return item;
  }

  /** Select a node under the tops: where it is drawn already, or else nearest the top.
   * @param {number} node */
  show(node) {
    const drawn = [this.selected, ...this.items].find((item) => item?.node === node);
    this.jumpTo(drawn ?? this.unfoldWay(wayTo(this.above, node)));
  }

  /** @param {Item} item */
  jumpTo(item) {
    this.place();
    this.viewport.jumpTo(boxOfItems([item]));
    this.select(item);
  }

  /** @param {Item} item */
  select(item) {
    this.selected = item;
    this.place();
    this.draw();
    this.viewport.reveal(boxOfItems([item, ...item.shown.slice(0, FIRST_LISTED + 1)]));
    this.viewport.reveal(boxOfItems([item]));
  }

  /** Fold or unfold a gate, list more inputs, or choose an event. @param {Item} item */
  press(item) {
    const { x, y } = item;
    if (item.node === MORE && item.parent) {
      const next = unlistedInputs(item.parent).slice(0, NEXT_LISTED);
      this.list(item.parent, next);
      this.select(next[0]);
      return;
    }
    if (item.isOpen) item.isOpen = false;
    else this.unfold(item);
    this.place();
    this.viewport.pan((x - item.x) * this.viewport.scale, (y - item.y) * this.viewport.scale);
    this.select(item);
    const { component } = this.nodes[item.node];
    if (component !== undefined) this.host.onSelect(component);
  }

  /** Go to the next or the previous use of the selected node. @param {number} step */
  goToUse(step) {
    const item = this.selected;
    const uses = this.uses.get(item?.node ?? MORE) ?? [];
    if (!item?.parent || !uses.length) return;
    const gate = uses[(uses.indexOf(item.parent.node) + step + uses.length) % uses.length];
    this.jumpTo(this.unfoldWay([...wayTo(this.above, gate), item.node]));
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    const item = this.selected;
    if (!item || event.ctrlKey || event.metaKey || event.altKey) return;
    const step = (/** @type {number} */ by) =>
      this.select(this.items[this.items.indexOf(item) + by] ?? item);
    const gate = item.parent === this.root ? null : item.parent;
    /** @type {Record<string, () => void>} */
    const actions = {
      ArrowDown: () => step(1),
      ArrowUp: () => step(-1),
      ArrowRight: () =>
        this.nodes[item.node]?.inputs && !item.isOpen ? this.press(item) : step(1),
      ArrowLeft: () => (item.isOpen ? this.press(item) : this.select(gate ?? item)),
      Home: () => this.select(this.items[0]),
      Enter: () => this.press(item),
      " ": () => this.press(item),
      n: () => this.goToUse(1),
      N: () => this.goToUse(-1),
    };
    if (!actions[event.key]) return;
    event.preventDefault();
    actions[event.key]();
  }

  draw() {
    this.largest = largestUnder(this.nodes, this.host.looks.values);
    for (const card of this.cards.values()) card.remove();
    this.cards.clear();
    const trail = [];
    for (let item = this.selected; item; item = item.parent) trail.push(item);
    this.wires.setAttribute("d", this.items.map(wireOfItem).join(""));
    this.trail.setAttribute("d", trail.map(wireOfItem).join(""));
    this.drawCardsInView();
    this.tellSelection();
  }

  tellSelection() {
    const item = this.selected;
    const node = item && this.nodes[item.node];
    if (!item || !node) {
      this.host.tell("", ["Press Enter to list more inputs."]);
      return;
    }
    const actions = this.host.tell(node.name, [node.label, this.describe(node)]);
    this.host.offerOtherTrees(actions, node.name);
    const uses = this.uses.get(item.node) ?? [];
    if (uses.length < 2 || !item.parent) return;
    /** @param {string} text @param {number} step @param {string} label */
    const button = (text, step, label) => {
      const go = () => {
        this.goToUse(step);
        this.viewport.svg.focus(); // the button is replaced
      };
      viewButton(actions, text, go, label);
    };
    button("‹", -1, "Previous use (Shift+N)");
    actions.append(`Use ${uses.indexOf(item.parent.node) + 1} of ${uses.length}`);
    button("›", 1, "Next use (N)");
  }

  /** @param {import("./logic.js").LogicNode} node */
  describe({ kind, inputs, component }) {
    if (inputs) return `${kind}, ${inputs.length} input${inputs.length === 1 ? "" : "s"}`;
    if (component !== undefined) return this.host.looks.describe(component);
    return kind === "event" ? "Fixed event" : `House event, ${kind}`;
  }

  drawCardsInView() {
    const { left, top, right, bottom } = this.viewport.visible;
    const isInView = (/** @type {Item} */ { x, y }) =>
      x > left - CARD.width && x < right + CARD.width && y > top - CARD.level && y < bottom;
    const wanted = new Set(this.items.filter((item) => item === this.selected || isInView(item)));
    for (const [item, card] of this.cards) {
      if (wanted.has(item)) continue;
      card.remove();
      this.cards.delete(item);
    }
    for (const item of wanted) if (!this.cards.has(item)) this.cards.set(item, this.drawCard(item));
  }

  /** @param {Item} item */
  drawCard(item) {
    const transform = `translate(${item.x - CARD.width / 2} ${item.y})`;
    const card = svgNode(this.viewport.layer, "g", {
      class: "view-card",
      role: "treeitem",
      transform,
    });
    card.addEventListener("click", () => this.press(item));
    if (item === this.selected) {
      card.id = "view-selected-card";
      card.classList.add("view-selected");
      this.viewport.svg.setAttribute("aria-activedescendant", card.id);
    }
    svgNode(card, "rect", { class: "view-box", width: CARD.width, height: CARD.height, rx: 4 });
    const node = this.nodes[item.node];
    if (!node) {
      card.classList.add("view-more");
      const text = `${unlistedInputs(item.parent ?? item).length} more…`;
      svgNode(card, "text", { x: CARD.width / 2, y: 23 }, text);
      return card;
    }
    card.ariaLabel = [node.name, node.label, this.describe(node)].filter(Boolean).join("\n");
    card.dataset.name = node.name;
    svgNode(card, "title", {}, card.ariaLabel);
    if (node.inputs) card.ariaExpanded = String(item.isOpen);
    if (item.node === this.selected?.node) card.classList.add("view-twin");
    this.drawSymbol(card, item);
    this.drawWords(card, item);
    drawBadge(card, this.host.looks.mark(node.component), 2, 5);
    return card;
  }

  /** @param {SVGElement} card @param {Item} item */
  drawSymbol(card, item) {
    const { kind, inputs } = this.nodes[item.node];
    const place = item.isStacked
      ? `translate(18 19) scale(${inputs && this.symbolOf(item).isOrdered ? 0.6 : 0.72})`
      : `translate(${CARD.width / 2} 56) scale(0.9)`;
    const symbol = svgNode(card, "g", { transform: place });
    const fill = this.host.looks.colour(this.largest[item.node]);
    if (inputs) {
      for (const shape of this.symbolOf(item).shapes) drawShape(symbol, shape);
      if (!item.isOpen)
        svgNode(card, "rect", {
          x: CARD.width - 6,
          y: 1,
          width: 5,
          height: CARD.height - 2,
          rx: 2,
          fill,
        });
    } else if (kind === "event") {
      svgNode(symbol, "circle", { class: "view-event", r: 15, fill });
    } else {
      svgNode(symbol, "path", { class: "view-event", d: "M0 -15L15 -3V15H-15V-3Z", fill: "#fff" });
      svgNode(symbol, "text", { y: 9, "text-anchor": "middle" }, kind === "true" ? "T" : "F");
    }
    const gate = item.parent;
    const role = gate?.parent && gate.inputs?.[0] === item && this.symbolOf(gate).firstInput;
    if (role) svgNode(card, "text", { class: "view-small", x: CARD.width / 2 - 46, y: -2 }, role);
  }

  /** The name and the label, with the probability or the count of folded inputs at the right.
   * @param {SVGElement} card @param {Item} item */
  drawWords(card, item) {
    const { name, label, kind, inputs, component } = this.nodes[item.node];
    const [left, right] = [item.isStacked ? 35 : 8, CARD.width - (inputs ? 10 : 6)];
    const q = component === undefined ? "" : shortFigure(this.host.looks.result.q[component]);
    const figure = inputs && !item.isOpen ? `+${inputs.length}` : q;
    const count = this.uses.get(item.node)?.length ?? 0;
    const repeats = count > 1 ? `×${count}` : "";
    const title = name || (item.parent === this.root ? "System fails" : `${kind} gate`);
    /** @param {string} text @param {string} aside @param {number} y @param {boolean} isName */
    const line = (text, aside, y, isName) => {
      const room = right - left - (aside ? textWidth(aside, "11px") + 5 : 0);
      const shown = fittedText(text, room, isName ? "600 12px" : "11px", isName);
      svgNode(card, "text", { class: isName ? "view-name" : "view-small", x: left, y }, shown);
      if (aside) svgNode(card, "text", { class: "view-figure", x: right, y }, aside);
    };
    const below = label && label !== name ? label : inputs && name ? kind : "";
    line(title, repeats, 16, true);
    if (below || !q) line(below, figure, 31, false);
    else line(`q = ${q}`, "", 31, false);
  }
}

/** @param {Item} gate */
function unlistedInputs(gate) {
  return (gate.inputs ?? []).filter((each) => !each.isListed && each.node !== MORE);
}

/** The line from an item's gate to its card, and on to a symbol under it. @param {Item} item */
function wireOfItem({ x, y, parent, isStacked }) {
  if (!parent || (isStacked && !parent.parent)) return "";
  const bus = parent.parent
    ? `M${parent.x} ${parent.y + CARD.height}V${parent.y + CARD.level - 8}`
    : "";
  if (isStacked)
    return `${bus}H${x - CARD.width / 2 - CARD.indent + 3}V${y + CARD.height / 2}H${x}`;
  return `${bus ? `${bus}H${x}` : `M${x} ${y}`}V${y + CARD.height + 12}`;
}
