// The views of a model under one toolbar, and the ways between them.
import { COLOUR_MEASURES, Looks } from "./colours.js";
import { EventView } from "./events.js";
import { GraphView } from "./graph.js";
import { wayTo, waysDown } from "./logic.js";
import { TreeView } from "./tree.js";
import { htmlNode, viewButton } from "./viewport.js";

/**
 * What a view may ask of the frame round it. `tell` writes the status line, and gives the place
 * for the line's buttons.
 * @typedef {object} Host
 * @property {import("./types.js").Page} page
 * @property {Looks} looks
 * @property {(component: number) => void} onSelect
 * @property {(title: string, details: (string | null | undefined)[]) => HTMLElement} tell
 * @property {(place: HTMLElement, name: string) => void} offerOtherTrees
 */
/** @typedef {GraphView | TreeView | EventView} View */

const MOST_MATCHES = 50;

/** @param {HTMLElement} element @param {import("./types.js").Page} page
 * @param {import("./types.js").Result} baseResult @param {{onSelect: (component: number) => void}} handlers */
export function mountView(element, page, baseResult, { onSelect }) {
  return new ModelViews(element, page, baseResult, onSelect);
}

class ModelViews {
  /** @type {Map<View, HTMLButtonElement>} */
  tabs = new Map();
  /** @type {View | null} */
  active = null;
  /** @type {ReturnType<ModelViews["entries"]> | null} Made at the first search. */
  index = null;

  /** @param {HTMLElement} element @param {import("./types.js").Page} page
   * @param {import("./types.js").Result} result @param {(component: number) => void} onSelect */
  constructor(element, page, result, onSelect) {
    this.page = page;
    this.onSelect = onSelect;
    this.looks = new Looks(result, new Map(), "criticality");
    const structure = /** @type {import("./logic.js").Structure} */ (page.structure);
    const { picture, nodes, tops, eventTrees } = structure;
    this.nodes = nodes;
    const frame = htmlNode(element, "div", "view");
    const toolbar = htmlNode(frame, "div", "view-toolbar");
    const stage = htmlNode(frame, "div", "view-stage");
    this.status = htmlNode(frame, "div", "view-status");
    const key = htmlNode(frame, "div", "view-legend");
    this.measure = htmlNode(key, "select");
    this.measure.ariaLabel = "Importance shown by colour";
    for (const [name, text] of Object.entries(COLOUR_MEASURES))
      this.measure.add(new Option(text, name));
    this.measure.addEventListener("change", () =>
      this.update(this.looks.result, this.looks.changes),
    );
    this.legend = htmlNode(key, "span", "view-scale");
    this.treeKey = htmlNode(key, "span", "view-tree-key", "+n folded inputs · ×n uses");
    key.hidden = result.criticality.every(Number.isNaN) && result.birnbaum.every(Number.isNaN);
    this.looks.drawLegend(this.legend, this.page.fixedReason === null);

    this.graph = picture && new GraphView(stage, picture, this);
    this.events = eventTrees.length
      ? new EventView(stage, structure, this, (gates) => this.openGates(gates))
      : null;
    this.tree = nodes.length ? new TreeView(stage, structure, this) : null;
    const tabs = htmlNode(toolbar, "span", "view-tabs");
    for (const view of [this.graph, this.events, this.tree]) {
      if (view)
        this.tabs.set(
          view,
          viewButton(tabs, view.viewport.svg.ariaLabel ?? "", () => this.turnTo(view)),
        );
    }
    this.initiators = htmlNode(toolbar, "select");
    this.initiators.ariaLabel = "Initiating event";
    this.initiators.hidden = eventTrees.length < 2;
    this.initiators.addEventListener("change", () =>
      this.openEventTree(Number(this.initiators.value)),
    );
    const zoom = htmlNode(toolbar, "span", "view-zoom");
    viewButton(zoom, "−", () => this.active?.viewport.zoom(0.8), "Zoom out (-)");
    viewButton(zoom, "+", () => this.active?.viewport.zoom(1.25), "Zoom in (+)");
    viewButton(zoom, "Fit", () => this.active?.viewport.home(), "Fit (0)");
    stage.addEventListener("keydown", (event) => {
      if (event.key !== "Backspace" || !this.events) return;
      this.turnTo(this.events);
      this.events.viewport.svg.focus();
    });

    this.gatesOfTrees = eventTrees.map(({ forks }) => [
      ...new Set(forks.flatMap((fork) => fork.gates)),
    ]);
    this.tops = tops;
    /** The event trees, the most frequent first. */
    this.ranking = eventTrees.map((_, index) => index);
    if (this.events) {
      const weights = this.ranking.map((index) => this.events?.weight(index) ?? 0);
      this.ranking.sort((a, b) => weights[b] - weights[a]);
      for (const index of this.ranking)
        this.initiators.add(new Option(eventTrees[index].initiator, String(index)));
      this.openEventTree(this.ranking[0]);
    } else this.turnTo([...this.tabs.keys()][0]);
  }

  /** @type {Host["tell"]} */
  tell(title, details) {
    this.status.replaceChildren();
    const words = htmlNode(this.status, "span", "view-words");
    htmlNode(words, "strong", "", title);
    words.append(details.filter((each) => each && each !== title).join(" · "));
    words.title = words.textContent ?? "";
    return htmlNode(this.status, "span", "view-actions");
  }

  /** @param {View} view */
  display(view) {
    this.active = view;
    this.treeKey.hidden = view !== this.tree;
    for (const [each, tab] of this.tabs) {
      each.viewport.frame.hidden = each !== view;
      tab.ariaPressed = String(each === view);
    }
  }

  /** @param {View} view */
  turnTo(view) {
    this.display(view);
    if (view === this.tree && !view.items.length)
      view.open(this.tops.length ? this.tops : this.branchGates().slice(0, 1));
    else view.draw();
  }

  /** The gates of all branches: first those of the event tree in view, then by frequency. */
  branchGates() {
    return [this.events?.current ?? 0, ...this.ranking].flatMap(
      (index) => this.gatesOfTrees[index],
    );
  }

  /** @param {number} index */
  openEventTree(index) {
    if (!this.events) return;
    this.display(this.events);
    this.initiators.value = String(index);
    if (index === this.events.current) this.events.draw();
    else {
      this.tree?.close(); // it belongs to the other event tree
      this.events.open(index);
    }
  }

  /** Go from a branch to its fault tree. @param {number[]} gates */
  openGates(gates) {
    if (!this.tree) return;
    this.display(this.tree);
    this.tree.open(gates);
    this.tree.viewport.svg.focus();
  }

  /** List the fault trees of all branches that have a gate or event of this name.
   * @type {Host["offerOtherTrees"]} */
  offerOtherTrees(place, name) {
    const { events, tree, nodes } = this;
    if (!events || !tree) return;
    const has = new Uint8Array(nodes.length);
    nodes.forEach((node, at) => {
      has[at] = Number(node.name === name || (node.inputs?.some((input) => has[input]) ?? false));
    });
    const found = this.ranking.flatMap((index) =>
      this.gatesOfTrees[index].filter((gate) => has[gate]).map((gate) => ({ index, gate })),
    );
    if (found.length < 2) return;
    const choice = htmlNode(place, "select");
    choice.ariaLabel = "Fault trees that use it";
    choice.add(new Option(`In ${found.length} fault trees`));
    const listTrees = () => {
      if (choice.length > 1) return;
      for (const { index, gate } of found) {
        choice.add(new Option(`${events.trees[index].initiator}: ${nodes[gate].name}`));
      }
    };
    choice.onfocus = choice.onpointerdown = listTrees; // not before: a plant can have a thousand
    choice.addEventListener("change", () => {
      if (choice.selectedIndex < 1) return;
      const { index, gate } = found[choice.selectedIndex - 1];
      this.openEventTree(index);
      this.openGates([gate]);
      this.showNode((node) => node.name === name);
    });
  }

  /** Show the nearest gate or event that passes a test, in another fault tree if need be.
   * @param {(node: import("./logic.js").LogicNode) => boolean} isWanted */
  showNode(isWanted) {
    const tree = this.tree;
    if (!tree) return;
    const findIn = (/** @type {Map<number, number>} */ above) =>
      [...above.keys()].find((at) => isWanted(this.nodes[at]));
    if (this.tops.length && this.active !== tree) this.turnTo(tree);
    let node = findIn(tree.above);
    for (const index of this.events ? [this.events.current, ...this.ranking] : []) {
      if (node !== undefined) break;
      const above = waysDown(this.nodes, this.gatesOfTrees[index]);
      node = findIn(above);
      if (node === undefined) continue;
      this.openEventTree(index);
      this.display(tree);
      tree.open(wayTo(above, node).slice(0, 1));
    }
    if (node === undefined) return;
    this.display(tree);
    tree.show(node);
  }

  /** @param {import("./types.js").Result} result @param {Map<number, number>} changes */
  update(result, changes) {
    this.looks = new Looks(
      result,
      changes,
      /** @type {keyof typeof COLOUR_MEASURES} */ (this.measure.value),
    );
    this.looks.drawLegend(this.legend, this.page.fixedReason === null);
    this.active?.draw();
  }

  /** @param {number} component */
  show(component) {
    if (this.graph && this.active === this.graph) this.graph.show(component);
    else this.showNode((node) => node.component === component);
  }

  /** @param {number} sequence */
  showSequence(sequence) {
    const index = this.events?.sequences.findIndex((own) => own.includes(sequence)) ?? -1;
    if (index < 0) return;
    this.openEventTree(index);
    this.events?.select(this.events.sequences[index].indexOf(sequence));
  }

  /** Everything that can be found, with gates of one name as one entry. */
  entries() {
    const components = this.page.components.map(({ name, label }, index) => {
      const show = () => {
        this.show(index);
        this.onSelect(index);
      };
      return { text: name, label, kind: "Component", show };
    });
    const named = new Map(
      this.nodes
        .filter((node) => node.name && node.component === undefined)
        .map((node) => [node.name, node]),
    );
    const gates = [...named.values()].map(({ name, label, inputs }) => {
      const show = () => this.showNode((node) => node.name === name);
      return { text: name, label, kind: inputs ? "Gate" : "Event", show };
    });
    const initiators = (this.events?.trees ?? []).map(({ initiator, label }, index) => {
      return {
        text: initiator,
        label,
        kind: "Initiating event",
        show: () => this.openEventTree(index),
      };
    });
    const sequences = this.page.sequences.map(({ initiator, name }, index) => {
      return {
        text: name,
        label: initiator,
        kind: "Sequence",
        show: () => this.showSequence(index),
      };
    });
    return [...initiators, ...components, ...gates, ...sequences].map(
      ({ text, label, kind, show }) => {
        const detail = label && label !== text ? `${kind}: ${label}` : kind;
        return {
          text,
          detail,
          show,
          name: text.toLowerCase(),
          words: `${text} ${label ?? ""}`.toLowerCase(),
        };
      },
    );
  }

  /** What has all the words in its name or label: whole names first, then beginnings of names.
   * @param {string} text */
  search(text) {
    const wanted = text.trim().toLowerCase();
    if (!wanted) return [];
    this.index ??= this.entries();
    const words = wanted.split(/\s+/);
    const rank = (/** @type {string} */ name) =>
      name === wanted ? 0 : name.startsWith(wanted) ? 1 : 2;
    const found = this.index.filter((entry) => words.every((word) => entry.words.includes(word)));
    return found.sort((a, b) => rank(a.name) - rank(b.name)).slice(0, MOST_MATCHES);
  }
}
