// What to check next in a failed system (Hsu, 1987). Components are independent, so a finding
// is the same as a change of the probability to 0 or 1, and shares its list, link and undo.
import { actionButton, hint, html, numberTable, withBar } from "./dom.js";
import { percentText } from "./format.js";
import { componentButton, labelLine, largestFirst } from "./lists.js";

/** @import { Session, Shown } from "./state.js" */
/** @import { Tab } from "./tabs.js" */

const OTHER_SUSPECTS = 8;
const ROUNDING = 1e-13;

/**
 * The components whose state is unknown and still matters, the likeliest to have failed first.
 * @param {Session} session
 * @param {Shown} shown
 */
function suspectsOf({ page }, { result: { value, q, birnbaum, diagnosis } }) {
  const matters = (/** @type {number} */ c) => Math.abs(birnbaum[c]) > ROUNDING * value;
  return largestFirst(diagnosis).filter(
    (c) => q[c] > 0 && q[c] < 1 && matters(c) && !page.components[c].fixedReason,
  );
}

/**
 * @param {string} heading
 * @param {...(Node | string)} content
 */
function adviceCard(heading, ...content) {
  return html("div", { class: "advice" }, html("h3", {}, heading), ...content);
}

/**
 * @param {Session} session
 * @param {Shown} shown
 */
function nextCheck(session, shown) {
  const { page, history } = session;
  const { value, diagnosis } = shown.result;
  if (value === 0) {
    const text = "The model cannot fail with these findings. Undo one, or look outside the model.";
    return [adviceCard("No explanation", html("p", {}, text))];
  }
  const [next, ...others] = suspectsOf(session, shown);
  if (next === undefined) {
    const failed = [...shown.whatIf.changes].filter(([, q]) => q === 1);
    const names = failed.map(([c]) => page.components[c].name).join(", ");
    const explained = value > 1 - ROUNDING && names && page.sequences.length === 0;
    const text = explained ? `Found failed: ${names}.` : "No other check can change the result.";
    const heading = explained ? "The failure is explained" : "Nothing left to check";
    return [adviceCard(heading, html("p", {}, text))];
  }
  const row = (/** @type {number} */ c) => [
    html("div", {}, componentButton(session, shown, c), labelLine(session, c)),
    withBar(percentText(diagnosis[c]), diagnosis[c]),
  ];
  const card = adviceCard(
    "Check next",
    componentButton(session, shown, next),
    labelLine(session, next),
    html("p", {}, html("strong", {}, percentText(diagnosis[next])), " likely to have failed"),
    html(
      "div",
      { class: "findings" },
      actionButton("Found working", () => history.setProbability(next, 0)),
      actionButton("Found failed", () => history.setProbability(next, 1)),
    ),
  );
  const rows = others.slice(0, OTHER_SUSPECTS).map(row);
  return rows.length ? [card, numberTable(["Other suspects", "Failed"], rows)] : [card];
}

/**
 * @param {Session} session
 * @returns {Tab | null}
 */
export function diagnosisTab(session) {
  if (session.page.fixedReason || session.base.diagnosis.every(Number.isNaN)) return null;
  const event = session.page.sequences.length ? "a sequence has occurred" : "the system has failed";
  return {
    title: "Diagnose",
    announces: true,
    draw: (shown) => [
      hint(`Given that ${event}. Each failed or perfect component counts as seen.`),
      ...nextCheck(session, shown),
    ],
  };
}
