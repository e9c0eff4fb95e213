// The tabs that rank things: importances, cut sets and sequences.
import { actionButton, hint, html, numberTable, withBar } from "./dom.js";
import { chanceText, changeText, numberText, percentText } from "./format.js";
import { isChanged } from "./state.js";

/** @import { Session, Shown } from "./state.js" */
/** @import { Tab } from "./tabs.js" */

const ROWS_AT_A_TIME = 40;
const IMPORTANCES = /** @type {const} */ ([
  ["criticality", "Criticality", "The share of the result that goes if the component is perfect."],
  ["birnbaum", "Birnbaum", "The result with the component failed, less that with it perfect."],
  ["raw", "RAW", "Risk achievement worth: the factor by which its failure raises the result."],
  ["rrw", "RRW", "Risk reduction worth: the factor by which its perfection lowers the result."],
]);

/**
 * The indices of the values, the largest first and the undefined last.
 * @param {ArrayLike<number>} values
 */
export function largestFirst(values) {
  // Rounding keeps symmetric components in the model's order.
  const keys = Array.from(values, (v) => (Number.isNaN(v) ? -Infinity : +v.toPrecision(12)));
  return [...keys.keys()].sort((a, b) => (keys[a] === keys[b] ? 0 : keys[b] - keys[a]));
}

/**
 * A component's name, which selects it.
 * @param {Session} session
 * @param {Shown} shown
 * @param {number} index
 */
export function componentButton({ page, select }, { whatIf, selected }, index, place = "") {
  const { name, label, fixedReason } = page.components[index];
  const made = actionButton(name, () => select(index), {
    class: "name",
    title: label || name,
    "data-key": `${place}:${index}`,
    "aria-current": String(index === selected),
  });
  const q = whatIf.changes.get(index);
  if (q !== undefined)
    made.append(html("span", { class: "tag" }, q % 1 ? "changed" : changeText(q)));
  else if (fixedReason) made.append(html("span", { class: "tag fixed" }, "fixed"));
  return made;
}

/** Makes a table that shows its first rows, and more on request. */
function growingTable() {
  let limit = ROWS_AT_A_TIME;
  /**
   * @param {string[]} headings
   * @param {number[]} order
   * @param {(index: number) => (Node | string)[]} row
   * @param {() => void} redraw
   */
  return (headings, order, row, redraw) => {
    const table = numberTable(headings, order.slice(0, limit).map(row));
    if (order.length <= limit) return [table];
    const grow = () => {
      limit *= 2;
      redraw();
    };
    const text = `Show more (${limit} of ${order.length} shown)`;
    return [table, actionButton(text, grow, { class: "more", "data-key": "more" })];
  };
}

/**
 * @param {Session} session
 * @returns {Tab | null}
 */
export function importanceTab(session) {
  if (session.base.birnbaum.every(Number.isNaN)) return null;
  const table = growingTable();
  let chosen = 0;
  return {
    title: "Importance",
    draw(shown, redraw) {
      const [key, title, meaning] = IMPORTANCES[chosen];
      const values = shown.result[key];
      const order = largestFirst(values);
      const largest = values[order.find((index) => Number.isFinite(values[index])) ?? 0];
      const choices = IMPORTANCES.map(([, text], index) => {
        const choose = () => {
          chosen = index;
          redraw();
        };
        return actionButton(text, choose, { "aria-pressed": String(index === chosen) });
      });
      const row = (/** @type {number} */ index) => [
        html("div", {}, componentButton(session, shown, index), labelLine(session, index)),
        chanceText(shown.result.q[index]),
        withBar(chanceText(values[index]), values[index] / largest),
      ];
      return [
        html("div", { class: "choices", role: "group", "aria-label": "Rank by" }, ...choices),
        hint(meaning),
        ...table(["Component", "q", title], order, row, redraw),
      ];
    },
  };
}

/**
 * @param {Session} session
 * @param {number} index
 */
export function labelLine({ page }, index) {
  const { name, label } = page.components[index];
  return label && label !== name ? html("small", { title: label }, label) : "";
}

/**
 * @param {Session} session
 * @returns {Tab | null}
 */
export function cutsTab(session) {
  const { cuts, sequences } = session.page;
  if (cuts.length === 0) return null;
  const table = growingTable();
  return {
    title: "Cut sets",
    draw(shown, redraw) {
      const { cuts: values, value } = shown.result;
      const row = (/** @type {number} */ index) => {
        const { components, sequence } = cuts[index];
        const names = components.map((c) => componentButton(session, shown, c, String(index)));
        const origin = sequence === null ? null : sequences[sequence];
        const source = origin ? html("small", {}, `${origin.initiator} · ${origin.name}`) : "";
        const share = values[index] / value;
        return [
          html("div", {}, html("div", { class: "cut" }, ...names), source),
          chanceText(values[index]),
          withBar(percentText(share), share),
        ];
      };
      const ranking = isChanged(shown.whatIf)
        ? "They are ranked anew, but one that is not listed may now lead."
        : "They overlap, so shares can exceed 100% in all.";
      return [
        hint(`These cut sets come from the base case. ${ranking}`),
        ...table(["Cut set", "Value", "Share"], largestFirst(values), row, redraw),
      ];
    },
  };
}

/**
 * @param {Session} session
 * @returns {Tab | null}
 */
export function sequencesTab({ page, base, showSequence }) {
  if (page.sequences.length === 0) return null;
  const table = growingTable();
  return {
    title: "Sequences",
    draw({ whatIf, result }, redraw) {
      const values = result.sequences;
      const order = largestFirst(values);
      const changed = isChanged(whatIf);
      const row = (/** @type {number} */ index) => {
        const { initiator, name, endState } = page.sequences[index];
        const attributes = { class: "name", "data-key": String(index) };
        const link = actionButton(`${initiator} · ${name}`, () => showSequence(index), attributes);
        const ratio = values[index] / base.sequences[index];
        return [
          html("div", {}, link, endState && endState !== name ? html("small", {}, endState) : ""),
          withBar(numberText(values[index]), values[index] / values[order[0]]),
          ...(changed ? [Number.isNaN(ratio) ? "–" : `×${numberText(ratio)}`] : []),
        ];
      };
      return table(["Sequence", "Frequency", ...(changed ? ["To base"] : [])], order, row, redraw);
    },
  };
}
