// One event tree at a time, with the live frequencies of its sequences.
import { shortFigure } from "./colours.js";
import { largestUnder } from "./logic.js";
import { Viewport, drawnButton, fittedText, svgNode, textWidth, viewButton } from "./viewport.js";

const SEQUENCE_ROW = 26;
const NARROW_COLUMN = 23;
const FREQUENCY_BAR = 56;
const SUCCESS_OUTCOME = 0;

export class EventView {
  /** The index of the tree that is drawn. */
  current = -1;
  selected = -1;
  /** The end of the path that was the most frequent when the tree was opened. */
  leader = -1;
  /** @type {{sequence: number, fork: number, group: SVGElement, figure: SVGElement, bar: SVGElement}[]} */
  rows = [];
  /** @type {{gates: number[], line: SVGElement}[]} The branches that importance colours. */
  branches = [];

  /** @param {HTMLElement} parent @param {import("./logic.js").Structure} structure
   * @param {import("./views.js").Host} host @param {(gates: number[]) => void} onGates */
  constructor(parent, { eventTrees, nodes }, host, onGates) {
    this.trees = eventTrees;
    this.nodes = nodes;
    this.host = host;
    this.onGates = onGates;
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

  /** A tree's part of the result. @param {number} tree */
  weight(tree) {
    const own = [...new Set(this.sequences[tree])];
    return own.reduce((sum, sequence) => sum + (this.frequency(sequence) || 0), 0);
  }

  /** @param {number} index */
  open(index) {
    this.current = index;
    this.selected = -1;
    const { initiator, columns, forks } = this.trees[index];
    const layer = this.viewport.layer;
    layer.replaceChildren();
    const ends = forks.flatMap((fork, at) => (fork.sequence === undefined ? [] : [at]));
    const endStates = forks.map((fork) => fork.endState ?? "");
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

    const top = isSlanted ? -0.82 * widest(headings) - 6 : -24;
    const head = svgNode(layer, "g");
    svgNode(head, "rect", { y: top, width: table + tableWidth + 4, height: -top, fill: "#fff" });
    headings.forEach((text, column) => {
      const [x, width] = [edges[column], edges[column + 1] - edges[column]];
      if (column % 2) svgNode(layer, "rect", { class: "view-band", x, width, height: bottom });
      const transform = isSlanted
        ? `translate(${x + width / 2} -6) rotate(-55)`
        : `translate(${x + 7} -8)`;
      const heading = svgNode(
        head,
        "text",
        { class: "view-name", transform },
        fittedText(text, 170, "600 12px"),
      );
      svgNode(heading, "title", {}, text);
    });
    const cells = [table + 8, table + 8 + nameWidth, table + 8 + nameWidth + stateWidth];
    ["Sequence", stateWidth ? "End state" : "", "Frequency"].forEach((text, column) => {
      svgNode(head, "text", { class: "view-name", x: cells[column], y: -8 }, text);
    });
    svgNode(head, "path", { class: "view-wire", d: `M0 0H${table + tableWidth}` });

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
    layer.append(head); // over the rows, which pass under it
    this.viewport.headingHeight = -top;
    this.viewport.onMove = () => {
      const drop = Math.max(0, this.viewport.visible.top - top);
      head.setAttribute("transform", `translate(0 ${drop})`);
    };
    const box = { left: 0, top, right: table + tableWidth, bottom };
    this.viewport.home = () => {
      const acrossOnly = this.viewport.scaleFor({ ...box, bottom: top + 1 });
      this.viewport.fit(box, Math.min(0.85, acrossOnly), 1.3);
    };
    const frequencies = this.rows.map((row) => this.frequency(row.sequence) || 0);
    const most = frequencies.reduce((a, b) => Math.max(a, b), 0);
    this.leader = most ? this.rows[frequencies.indexOf(most)].fork : -1;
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
    this.branches = [];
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
            () => this.onGates(gates),
            "view-branch",
          )
        : svgNode(layer, "g");
      svgNode(group, "rect", { class: "view-row", x, y: y - 17, width, height: 24, rx: 4 });
      if (gates.length && outcome !== SUCCESS_OUTCOME) {
        const line = svgNode(group, "path", { d: `M${x} ${y}h${width}`, "stroke-width": 5 });
        this.branches.push({ gates, line });
      }
      const words =
        hasRoom || textWidth(state, "11px") < width - 4 ? state : ["ok", state, "fail"][outcome];
      svgNode(
        group,
        "text",
        { class: "view-small", x: x + 3, y: y - 6 },
        fittedText(words, width - 4, "11px", false),
      );
    });
    wires.setAttribute("d", pieces.join(""));
  }

  draw() {
    const most = this.rows.reduce(
      (high, row) => Math.max(high, this.frequency(row.sequence) || 0),
      0,
    );
    const largest = largestUnder(this.nodes, this.host.looks.values);
    for (const { gates, line } of this.branches) {
      const size = Math.max(...gates.map((gate) => largest[gate]));
      line.setAttribute("stroke", this.host.looks.colour(size));
    }
    const seen = new Set();
    for (const { sequence, fork, group, figure, bar } of this.rows) {
      const isRepeat = sequence >= 0 && seen.has(sequence); // the frequency is that of all its paths
      seen.add(sequence);
      figure.textContent = isRepeat ? "see above" : shortFigure(this.frequency(sequence));
      if (sequence < 0) figure.textContent = "not counted";
      group.classList.toggle("view-uncounted", sequence < 0);
      bar.setAttribute(
        "width",
        String(isRepeat ? 0 : (FREQUENCY_BAR * this.frequency(sequence)) / most || 0),
      );
      group.classList.toggle("view-selected", fork === this.selected);
    }
    this.trail.setAttribute("d", this.lines[this.selected] ?? this.lines[this.leader] ?? "");
    const { initiator, label, forks } = this.trees[this.current];
    if (this.selected < 0) {
      this.host.tell(initiator, [
        label,
        "Choose a branch to open its fault tree. It has the colour of its most important event.",
      ]);
      return;
    }
    const frequency = shortFigure(this.frequency(this.sequences[this.current][this.selected]));
    const actions = this.host.tell(forks[this.selected].sequence ?? "", [
      initiator,
      frequency && `frequency ${frequency}`,
    ]);
    for (const gate of forks[this.selected].gates) {
      viewButton(actions, `Condition: ${this.nodes[gate].name}`, () => this.onGates([gate]));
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
