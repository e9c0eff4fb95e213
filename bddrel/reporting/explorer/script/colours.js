// How a component looks: a colour for its importance, and a badge for a change.
import { chanceText, numberText } from "./format.js";
import { htmlNode, svgNode } from "./viewport.js";

/** @typedef {"failed" | "perfect" | "changed"} Mark */

// Lightness falls steadily along the ramp, so that its order needs no sense of hue.
const RAMP = [
  [244, 208, 111],
  [242, 158, 58],
  [226, 100, 56],
  [160, 44, 96],
  [66, 16, 104],
];
const NO_IMPORTANCE = "#d5dae0";
const UNKNOWN_IMPORTANCE = "#9db8d6";
export const COLOUR_MEASURES = {
  criticality: "Criticality",
  birnbaum: "Birnbaum",
  diagnosis: "Diagnostic",
};
const MOST_DECADES = 4;
const BADGES = { failed: "✕", perfect: "✓", changed: "Δ" };

/** @param {number} share From 0 to 1. */
function rampColour(share) {
  const at = share * (RAMP.length - 1);
  const low = Math.min(Math.floor(at), RAMP.length - 2);
  const mixed = RAMP[low].map((x, i) => Math.round(x + (RAMP[low + 1][i] - x) * (at - low)));
  return `rgb(${mixed.join(",")})`;
}

/** A number in a drawing, where one that is not known is left out. @param {number} value */
export function shortFigure(value) {
  return Number.isFinite(value) ? chanceText(value) : "";
}

/** @param {Element} parent @param {Mark | null} mark @param {number} x @param {number} y */
export function drawBadge(parent, mark, x, y) {
  if (!mark) return;
  const place = { class: `view-badge view-${mark}`, transform: `translate(${x} ${y})` };
  const badge = svgNode(parent, "g", place);
  svgNode(badge, "rect", { x: -7, y: -7, width: 14, height: 14, rx: mark === "perfect" ? 7 : 2 });
  svgNode(badge, "text", { dy: "0.35em" }, BADGES[mark]);
}

/** The look of every component for one result. The scale is logarithmic. */
export class Looks {
  /** @param {import("./types.js").Result} result @param {Map<number, number>} changes
   * @param {keyof typeof COLOUR_MEASURES} measure */
  constructor(result, changes, measure) {
    this.result = result;
    this.changes = changes;
    this.measure = measure;
    this.values = result[measure];
    const sizes = this.values.map(Math.abs).filter((size) => size > 0 && size < Infinity);
    this.high = sizes.reduce((a, b) => Math.max(a, b), 0);
    const least = sizes.reduce((a, b) => Math.min(a, b), this.high / 10);
    this.low = Math.max(least, this.high / 10 ** MOST_DECADES);
  }

  /** A value's place on the scale, from 0 to 1. @param {number} value */
  share(value) {
    if (!(Math.abs(value) > this.low)) return 0;
    return Math.min(1, Math.log(Math.abs(value) / this.low) / Math.log(this.high / this.low));
  }

  /** @param {number} size Negative or NaN if it is not known. */
  colour(size) {
    if (!(size >= 0)) return UNKNOWN_IMPORTANCE;
    return size > 0 ? rampColour(this.share(size)) : NO_IMPORTANCE;
  }

  /** @param {number | undefined} component @returns {Mark | null} */
  mark(component) {
    const q = this.changes.get(component ?? -1);
    if (q === undefined) return null;
    return q === 1 ? "failed" : q === 0 ? "perfect" : "changed";
  }

  /** @param {number} component */
  describe(component) {
    const q = shortFigure(this.result.q[component]);
    const value = Number.isNaN(this.values[component]) ? "" : numberText(this.values[component]);
    const parts = [
      this.mark(component),
      q && `q = ${q}`,
      value && `${COLOUR_MEASURES[this.measure]} ${value}`,
    ];
    return parts.filter(Boolean).join(", ");
  }

  /** @param {HTMLElement} legend @param {boolean} canChange */
  drawLegend(legend, canChange) {
    legend.replaceChildren();
    /** @param {string} colour @param {string} text */
    const swatch = (colour, text) => {
      htmlNode(legend, "span", "view-swatch").style.background = colour;
      htmlNode(legend, "span", "view-key", text);
    };
    if (this.values.some(Number.isNaN)) swatch(UNKNOWN_IMPORTANCE, "not known");
    if (this.values.includes(0)) swatch(NO_IMPORTANCE, "0");
    if (this.high) {
      const stops = RAMP.map((colour) => `rgb(${colour.join(",")})`).join(",");
      htmlNode(legend, "span", "", `≤ ${numberText(this.low, 2)}`);
      htmlNode(legend, "span", "view-ramp").style.background = `linear-gradient(90deg,${stops})`;
      htmlNode(legend, "span", "view-key", `${numberText(this.high, 2)} (log)`);
    }
    if (!canChange) return;
    for (const mark of /** @type {Mark[]} */ (Object.keys(BADGES))) {
      drawBadge(
        svgNode(legend, "svg", { width: 16, height: 16, "aria-hidden": "true" }),
        mark,
        8,
        8,
      );
      htmlNode(legend, "span", "view-key", mark);
    }
  }
}
