// The head of the page: the result, its ratio to the base case, the method and the caveats.
import { byId, html } from "./dom.js";
import { capitalised, chanceText, numberText } from "./format.js";
import { isChanged } from "./state.js";

/** @import { Session, Shown } from "./state.js" */

const ALL_END_STATES =
  "The result and the importances add up every end state, including any safe one, so a change " +
  "may only move frequency between sequences. Make the page with --end-state to study one.";

/**
 * @param {number} value
 * @param {number} base
 */
function ratioText(value, base) {
  if (Math.abs(value - base) <= 1e-13 * base) return "no change";
  const arrow = value > base ? "▲" : "▼";
  if (base === 0) return `${arrow} up`;
  const ratio = value / base;
  if (Math.abs(ratio - 1) >= 0.01) return `${arrow} ×${numberText(ratio)}`;
  return `${arrow} ${numberText(100 * Math.abs(ratio - 1), 2)}%`;
}

/**
 * Bounds, each rounded outwards so that they still hold.
 * @param {[number, number]} bounds
 */
function boundsText([lower, upper]) {
  const outwards = (/** @type {number} */ value, /** @type {number} */ direction) => {
    const rounded = Number(value.toPrecision(4));
    const step = 10 ** (Math.floor(Math.log10(value)) - 3);
    return numberText((rounded - value) * direction < 0 ? rounded + direction * step : rounded, 4);
  };
  return `${outwards(lower, -1)} to ${outwards(upper, 1)}`;
}

/** @param {Session} session */
export function mountSummary({ page, base }) {
  document.title = page.title;
  byId("title").textContent = byId("title").title = page.title;
  byId("method").textContent = page.method;
  byId("measure").textContent = capitalised(page.measure.words);
  byId("unit").textContent = page.measure.unit ?? "";
  const notes = page.caveats.map((text) => ["Caveat", text]);
  if (page.fixedReason) notes.unshift(["Base case only", page.fixedReason]);
  if (new Set(page.sequences.map(({ endState }) => endState)).size > 1) {
    notes.push(["All end states", ALL_END_STATES]);
  }
  byId("caveats").hidden = notes.length === 0;
  byId("caveats").append(
    ...notes.map(([kind, text], index) => {
      const count = notes.length > 2 ? ` (${index + 1} of ${notes.length})` : "";
      const summary = html("summary", {}, html("strong", {}, `${kind}${count}: `), text);
      return html("li", {}, html("details", {}, summary));
    }),
  );

  return (/** @type {Shown} */ { whatIf, result }) => {
    const changed = isChanged(whatIf);
    const bounds = page.value === null ? page.bounds : null;
    byId("value").textContent = bounds ? boundsText(bounds) : chanceText(result.value, 5);
    byId("value").title = bounds ? bounds.join(" to ") : String(result.value);
    byId("ratio").textContent = changed ? ratioText(result.value, base.value) : "Base case";
    byId("ratio").dataset.sign = String(changed ? Math.sign(result.value - base.value) : 0);
    byId("base").textContent = changed ? `base case ${chanceText(base.value, 5)}` : "";
  };
}
