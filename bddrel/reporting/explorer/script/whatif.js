// The controls that make changes: the selected component's state, and the time.
import { byId, html, inputById } from "./dom.js";
import { chanceText, numberText, typedNumber } from "./format.js";
import { isTimeAllowed } from "./state.js";

/** @import { Session, Shown } from "./state.js" */

const SLIDER_STEPS = 200;

/**
 * Show what is wrong with a field's text, or nothing if `problem` is empty.
 * @param {string} id
 * @param {string} problem
 */
function markField(id, problem) {
  byId(id).ariaInvalid = String(problem !== "");
  byId(`${id}-problem`).textContent = problem;
}

/** @param {Session} session */
export function mountComponent({ page, history }) {
  const field = inputById("q");
  /** @type {number | null} */
  let component = null;
  /** @param {number | null} q */
  const set = (q) => component !== null && history.setProbability(component, q);
  /** @param {number} q */
  const toggle = (q) => set(history.current.changes.get(component ?? -1) === q ? null : q);
  byId("failed").onclick = () => toggle(1);
  byId("perfect").onclick = () => toggle(0);
  field.onchange = () => {
    const q = typedNumber(field.value);
    const empty = field.value.trim() === "";
    markField("q", empty || q <= 1 ? "" : "Not applied. Type a number from 0 to 1, such as 2e-3.");
    if (empty || q <= 1) set(empty ? null : q);
  };
  byId("unselected").hidden = page.components.length === 0;
  if (page.components.every(({ fixedReason }) => fixedReason)) {
    byId("unselected").textContent = "No component can be changed. Select one to see its data.";
  }

  return (/** @type {Shown} */ { whatIf, result, selected }) => {
    component = selected;
    if (selected === null) return;
    const { name, label, description, fixedReason } = page.components[selected];
    const change = whatIf.changes.get(selected);
    const data = description && change !== undefined ? `Base case: ${description}` : description;
    const fixed = fixedReason ?? page.fixedReason;
    byId("unselected").hidden = true;
    byId("component").hidden = false;
    byId("component-name").textContent = name;
    byId("component-label").textContent = [label === name ? "" : label, data]
      .filter(Boolean)
      .join(" · ");
    byId("component-fixed").textContent = fixed ? `Fixed: ${fixed}` : "";
    byId("component-controls").hidden = Boolean(fixed);
    byId("failed").ariaPressed = String(change === 1);
    byId("perfect").ariaPressed = String(change === 0);
    field.value = change === undefined ? "" : String(change);
    field.placeholder = chanceText(result.q[selected]);
    markField("q", "");
    const figures = {
      q: chanceText(result.q[selected]),
      Criticality: chanceText(result.criticality[selected]),
      Birnbaum: numberText(result.birnbaum[selected]),
      RAW: numberText(result.raw[selected]),
      RRW: numberText(result.rrw[selected]),
    };
    byId("component-figures").hidden = Object.values(figures).every((text) => text === "–");
    byId("component-figures").replaceChildren(
      ...Object.entries(figures).map(([term, text]) =>
        html("div", {}, html("dt", {}, term), html("dd", {}, text)),
      ),
    );
  };
}

/** @param {Session} session */
export function mountTime({ page, history }) {
  const range = page.time;
  if (!range || page.fixedReason) return () => {};
  const field = inputById("time");
  const slider = inputById("time-slider");
  const evenStop = (/** @type {number} */ step) =>
    Math.min(range.max, Number(((range.max * step) / SLIDER_STEPS).toPrecision(6)));
  const stops = range.choices ?? Array.from({ length: SLIDER_STEPS + 1 }, (_, i) => evenStop(i));
  /** @param {number} time */
  const nearestStop = (time) =>
    stops.reduce((best, stop) => (Math.abs(stop - time) < Math.abs(best - time) ? stop : best));
  let dragging = false;
  /** @param {number} time */
  const set = (time) => history.setTime(time === range.value ? null : time, dragging);
  byId("time-controls").hidden = false;
  byId("time-unit").textContent = range.unit ?? "";
  slider.max = String(stops.length - 1);
  slider.oninput = () => {
    set(stops[slider.valueAsNumber]);
    dragging = true;
  };
  slider.onchange = () => {
    dragging = false;
  };
  field.onchange = () => {
    const time = typedNumber(field.value);
    dragging = false;
    markField("time", "");
    if (isTimeAllowed(page, time)) set(time);
    else if (range.choices && time <= range.max) {
      const nearest = `The nearest is ${nearestStop(time)}.`;
      markField("time", `Not applied. This page holds only the slider's times. ${nearest}`);
    } else markField("time", `Not applied. Type a time from 0 to ${range.max}.`);
  };

  return (/** @type {Shown} */ { whatIf }) => {
    const time = whatIf.time ?? range.value;
    field.value = slider.ariaValueText = String(time);
    if (!dragging) slider.valueAsNumber = stops.indexOf(nearestStop(time));
    markField("time", "");
  };
}
