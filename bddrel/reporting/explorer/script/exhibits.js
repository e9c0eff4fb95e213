// The tabs that do not follow the changes: the formula, and a multistate model's probabilities.
import { hint, html, numberTable, withBar } from "./dom.js";
import { chanceText } from "./format.js";

/** @import { Session } from "./state.js" */
/** @import { Tab } from "./tabs.js" */

/**
 * @param {Session} session
 * @returns {Tab | null}
 */
export function formulaTab({ page }) {
  if (!page.formula) return null;
  // The MathML is bddrel's own, with the names in it escaped.
  const math = new DOMParser().parseFromString(page.formula, "text/html").querySelector("math");
  if (!math) return null;
  const formula = html("div", { class: "formula" }, math);
  return {
    title: "Formula",
    draw: () => [
      hint("Q is the probability that the system has failed, and q that a component has."),
      formula,
    ],
  };
}

/**
 * @param {Session} session
 * @returns {Tab | null}
 */
export function distributionTab({ page: { distribution } }) {
  if (!distribution) return null;
  const rows = distribution.map(({ level, probability }) => [
    level,
    withBar(chanceText(probability, 5), probability),
  ]);
  return { title: "Distribution", draw: () => [numberTable(["Level", "Probability"], rows)] };
}

/**
 * @param {Session} session
 * @returns {Tab | null}
 */
export function statesTab({ page: { states, components } }) {
  if (!states?.length) return null;
  const rows = states.map(({ component, state, probability }, index) => [
    states[index - 1]?.component === component ? "" : components[component].name,
    state,
    withBar(chanceText(probability, 5), probability),
  ]);
  return {
    title: "States",
    draw: () => [numberTable(["Component", "State", "Probability"], rows)],
  };
}
