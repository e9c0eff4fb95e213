// One event tree at a time, with the live frequencies of its sequences.
import { shortFigure } from "./colours.js";
import { Viewport, drawnButton, fittedText, svgNode, textWidth, viewButton } from "./viewport.js";

const SEQUENCE_ROW = 26;
const NARROW_COLUMN = 34;
const FREQUENCY_BAR = 56;
const OUTCOME_CLASSES = ["view-success", "view-other", "view-failure"];

export class EventView {
  /** The index of the tree that is drawn. */
  current = -1;
  selected = -1;
  /** @type {{sequence: number, fork: number, group: SVGElement, figure: SVGElement, bar: SVGElement}[]} */
  rows = [];

  /** @param {HTMLElement} parent @param {import("./logic.js").Structure} structure
   * @param {import("./views.js").Host} host @param {(gate: number) => void} onGate */
  constructor(parent, { eventTrees, nodes }, host, onGate) {
    this.trees = eventTrees;
    this.nodes = nodes;
    this.host = host;
    this.onGate = onGate;
    this.viewport = new Viewport(parent, "Event tree", "group");
    this.viewport.stepThroughButtons();
    const keys = host.page.sequences.map(({ initiator, name }) =>
      JSON.stringify([initiator, name]),
    );
    const indices = new Map(keys.map((key, index) => [key, index]));
    /** For each fork of each tree, the index of the sequence that it ends, or -1. */
    this.sequences = eventTrees.map(({ initiator, forks }) =>
      forks.map(({ sequence }) => indices.get(JSON.stringify([initiator, sequence])) ?? -1),
    );
    this.trail = svgNode(this.viewport.layer, "path");
    /** @type {string[]} The line from the initiator to each fork. */
    this.lines = [];
  }

  /** @param {number} sequence */
  frequency(sequence) {
    return this.host.looks.result.sequences[sequence] ?? NaN;
  }

  /** The summed frequency of a tree's sequences that have an end state, or else of all of them.
   * @param {number} tree */
  weight(tree) {
    const all = [...new Set(this.sequences[tree])].filter((sequence) => sequence >= 0);
    const ending = all.filter((sequence) => this.host.page.sequences[sequence].endState);
    return (ending.length ? ending : all).reduce(
      (sum, each) => sum + (this.frequency(each) || 0),
      0,
    );
  }

  /** @param {number} index */
  open(index) {
    this.current = index;
    this.selected = -1;
    const { initiator, columns, forks } = this.trees[index];
    const layer = this.viewport.layer;
    layer.replaceChildren();
    const ends = forks.flatMap((fork, at) => (fork.sequence === undefined ? [] : [at]));
    const endStates = forks.map(
      (_, at) => this.host.page.sequences[this.sequences[index][at]]?.endState ?? "",
    );
    const widest = (/** @type {string[]} */ texts) =>
      Math.min(
        170,
        texts.reduce((most, text) => Math.max(most, textWidth(text, "600 12px")), 0),
      ) + 14;
    const nameWidth = widest(["Sequence", ...ends.map((at) => forks[at].sequence ?? "")]);
    const stateWidth = endStates.some(Boolean) ? widest(["End state", ...endStates]) : 0;
    const tableWidth = nameWidth + stateWidth + 76 + FREQUENCY_BAR;
    const headings = [initiator, ...columns];
    const widths = headings.map((text) => Math.max(64, widest([text])));
    const isSlanted = widths.reduce((a, b) => a + b) + tableWidth > this.viewport.width / 0.85;
    const narrow = Math.max(
      NARROW_COLUMN,
      (this.viewport.width - 40 - tableWidth) / headings.length,
    );
    const edges = [0];
    widths.forEach((width, column) => {
      edges.push(edges[column] + (isSlanted ? narrow : width));
    });
    const table = edges[headings.length];
    const bottom = (ends.length + 0.3) * SEQUENCE_ROW;

    headings.forEach((text, column) => {
      const [x, width] = [edges[column], edges[column + 1] - edges[column]];
      if (column % 2) svgNode(layer, "rect", { class: "view-band", x, width, height: bottom });
      const transform = isSlanted
        ? `translate(${x + width / 2} -6) rotate(-55)`
        : `translate(${x + 7} -8)`;
      const heading = svgNode(
        layer,
        "text",
        { class: "view-name", transform },
        fittedText(text, 170, "600 12px"),
      );
      svgNode(heading, "title", {}, text);
    });
    const cells = [table + 8, table + 8 + nameWidth, table + 8 + nameWidth + stateWidth];
    ["Sequence", stateWidth ? "End state" : "", "Frequency"].forEach((text, column) => {
      svgNode(layer, "text", { class: "view-name", x: cells[column], y: -8 }, text);
    });
    svgNode(layer, "path", { class: "view-wire", d: `M0 0H${table + tableWidth}` });

    const heights = forks.map(() => 0);
    ends.forEach((at, row) => {
      heights[at] = (row + 0.8) * SEQUENCE_ROW;
    });
    for (let at = forks.length; at--; )
      if (forks[at].children.length) heights[at] = heights[forks[at].children[0]];
    this.drawForks(edges, heights, !isSlanted);
    this.rows = ends.map((fork) => {
      const [y, name] = [heights[fork], forks[fork].sequence ?? ""];
      const group = drawnButton(
        layer,
        `Sequence ${name}`,
        () => this.select(fork),
        "view-sequence",
      );
      svgNode(group, "rect", {
        class: "view-row",
        x: table + 2,
        y: y - 12,
        width: tableWidth,
        height: 24,
        rx: 4,
      });
      [name, endStates[fork]].forEach((text, column) => {
        svgNode(group, "text", { x: cells[column], y: y + 4 }, fittedText(text, 170, "12px"));
      });
      const figure = svgNode(group, "text", { class: "view-frequency", x: cells[2], y: y + 4 });
      const bar = svgNode(group, "rect", {
        class: "view-bar",
        x: cells[2] + 64,
        y: y - 4,
        height: 8,
      });
      return { sequence: this.sequences[index][fork], fork, group, figure, bar };
    });
    const top = isSlanted ? -0.82 * widest(headings) - 6 : -24;
    const box = { left: 0, top, right: table + tableWidth, bottom };
    this.viewport.home = () => {
      const acrossOnly = this.viewport.scaleFor({ ...box, bottom: top + 1 });
      this.viewport.fit(box, Math.min(0.85, acrossOnly), 1.3);
    };
    this.viewport.home();
    this.draw();
  }

  /** @param {number[]} edges The left of each column. @param {number[]} heights @param {boolean} hasRoom */
  drawForks(edges, heights, hasRoom) {
    const { columns, forks } = this.trees[this.current];
    const layer = this.viewport.layer;
    const wires = svgNode(layer, "path", { class: "view-wire" });
    this.trail = svgNode(layer, "path", { class: "view-wire view-route" });
    const start = (/** @type {number} */ at) =>
      edges[1 + (forks[at].children.length ? forks[at].column : columns.length)];
    const pieces = [`M0 ${heights[0]}`];
    this.lines = [pieces[0]];
    forks.forEach(({ column, state, outcome, children, gates }, at) => {
      const split = Math.min(...children.map(start));
      for (const child of children) {
        const piece = `H${split}V${heights[child]}H${start(child)}`;
        pieces.push(`M${start(at)} ${heights[at]}${piece}`);
        this.lines[child] = this.lines[at] + piece;
      }
      if (column < 0 || !children.length) return;
      const [x, y, width] = [start(at), heights[at], edges[column + 2] - start(at)];
      const label = `${columns[column]}: ${state}`;
      const group = gates.length
        ? drawnButton(
            layer,
            `${label}. Open its fault tree`,
            () => this.onGate(gates[0]),
            "view-branch",
          )
        : svgNode(layer, "g");
      group.classList.add(OUTCOME_CLASSES[outcome]);
      svgNode(group, "rect", { class: "view-row", x, y: y - 17, width, height: 24, rx: 4 });
      svgNode(group, "path", { d: `M${x} ${y}h${width}` });
      const words =
        hasRoom || textWidth(state, "11px") < width - 8 ? state : ["ok", state, "fail"][outcome];
      svgNode(group, "text", { x: x + 5, y: y - 5 }, fittedText(words, width - 8, "11px", false));
    });
    wires.setAttribute("d", pieces.join(""));
  }

  draw() {
    const most = this.rows.reduce(
      (high, row) => Math.max(high, this.frequency(row.sequence) || 0),
      0,
    );
    const seen = new Set();
    for (const { sequence, fork, group, figure, bar } of this.rows) {
      const isRepeat = sequence >= 0 && seen.has(sequence); // the frequency is that of all its paths
      seen.add(sequence);
      figure.textContent = isRepeat ? "see above" : shortFigure(this.frequency(sequence));
      bar.setAttribute(
        "width",
        String(isRepeat ? 0 : (FREQUENCY_BAR * this.frequency(sequence)) / most || 0),
      );
      group.classList.toggle("view-selected", fork === this.selected);
    }
    this.trail.setAttribute("d", this.lines[this.selected] ?? "");
    const { initiator, label, forks } = this.trees[this.current];
    if (this.selected < 0) {
      this.host.tell(initiator, [label, "Choose a branch to open its fault tree."]);
      return;
    }
    const frequency = shortFigure(this.frequency(this.sequences[this.current][this.selected]));
    const actions = this.host.tell(forks[this.selected].sequence ?? "", [
      initiator,
      frequency && `frequency ${frequency}`,
    ]);
    for (const gate of forks[this.selected].gates) {
      viewButton(actions, `Condition: ${this.nodes[gate].name}`, () => this.onGate(gate));
    }
  }

  /** @param {number} fork The end of a path. */
  select(fork) {
    this.selected = fork;
    this.draw();
    const row = this.rows.find((each) => each.fork === fork);
    if (row) this.viewport.revealNode(row.group);
  }
}
