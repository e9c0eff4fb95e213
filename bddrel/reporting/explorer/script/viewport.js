// A drawing surface that pans and zooms by pointer and keyboard, and helpers to draw on it.
import { actionButton, html } from "./dom.js";

/** @typedef {import("./logic.js").Box} Box */

const VIEW_MARGIN = 18;
const LEAST_ZOOM = 0.1;
const MOST_ZOOM = 4;
const DRAG_DISTANCE = 4;
/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const textRuler = document.createElement("canvas").getContext("2d");

/** @param {Element} parent @param {string} tag @param {import("./logic.js").Attributes} attributes */
export function svgNode(parent, tag, attributes = {}, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, String(value));
  node.textContent = text;
  return parent.appendChild(node);
}

/** @template {keyof HTMLElementTagNameMap} Tag @param {Element} parent @param {Tag} tag */
export function htmlNode(parent, tag, className = "", text = "") {
  return parent.appendChild(html(tag, { class: className }, text));
}

/** @param {Element} parent @param {string} text @param {() => void} act */
export function viewButton(parent, text, act, label = "") {
  const names = label ? { title: label, "aria-label": label } : undefined;
  return parent.appendChild(actionButton(text, act, names));
}

/** @param {Element} parent @param {import("./logic.js").Shape} shape */
export function drawShape(parent, { attributes, text }) {
  return svgNode(parent, text === undefined ? "path" : "text", attributes, text);
}

/** The width of text in the font that views.css sets. @param {string} text @param {string} font */
export function textWidth(text, font) {
  if (!textRuler) return 7 * text.length;
  textRuler.font = `${font} system-ui, sans-serif`;
  return textRuler.measureText(text).width;
}

/** Text without as much of its middle as makes it fit, since names often differ at the end.
 * @param {string} text @param {number} width @param {string} font */
export function fittedText(text, width, font, keepsEnd = true) {
  const letters = [...text];
  let shown = text;
  let kept = Math.min(
    letters.length,
    Math.floor((letters.length * width) / textWidth(text, font)) + 1,
  );
  for (; kept > 1 && textWidth(shown, font) > width; kept--) {
    const end = keepsEnd ? Math.floor(kept / 2) : 0;
    shown = [...letters.slice(0, kept - end - 1), "…", ...letters.slice(letters.length - end)].join(
      "",
    );
  }
  return shown;
}

export class Viewport {
  x = 0;
  y = 0;
  scale = 1;
  /** Called after each move. */
  onMove = () => {};
  /** Sets the opening position. It is called again on a resize, until the user moves the view. */
  home = () => {};
  isAtHome = true;
  /** The height of headings that stay at the top, in the units of the drawing. */
  headingHeight = 0;

  /** @param {HTMLElement} parent @param {string} label @param {string} role */
  constructor(parent, label, role) {
    this.frame = htmlNode(parent, "div", "view-frame");
    this.svg = svgNode(this.frame, "svg", { tabindex: 0, role, "aria-label": label });
    this.layer = svgNode(this.svg, "g", { class: "view-layer" });
    this.listenToPointer();
    this.svg.addEventListener("keydown", (event) => this.onKey(event));
    new ResizeObserver(() => {
      if (this.width && this.isAtHome) this.home();
      else if (this.width) this.onMove();
    }).observe(this.frame);
  }

  get width() {
    return this.frame.clientWidth;
  }

  get height() {
    return this.frame.clientHeight;
  }

  /** The part of the drawing that is in view. @returns {Box} */
  get visible() {
    const [left, top] = [-this.x / this.scale, -this.y / this.scale];
    return {
      left,
      top,
      right: left + this.width / this.scale,
      bottom: top + this.height / this.scale,
    };
  }

  listenToPointer() {
    /** @type {{x: number, y: number} | null} */
    let held = null;
    this.svg.addEventListener("pointerdown", (event) => {
      held = event.button === 0 ? { x: event.clientX, y: event.clientY } : null;
    });
    this.svg.addEventListener("pointermove", (event) => {
      if (!held || !event.buttons) return;
      const [dx, dy] = [event.clientX - held.x, event.clientY - held.y];
      if (!this.svg.hasPointerCapture(event.pointerId) && Math.hypot(dx, dy) < DRAG_DISTANCE)
        return;
      this.svg.setPointerCapture(event.pointerId); // which also keeps the drag from being a click
      held = { x: event.clientX, y: event.clientY };
      this.pan(dx, dy);
    });
    this.svg.addEventListener("pointerup", () => (held = null));
    const onWheel = (/** @type {WheelEvent} */ event) => {
      event.preventDefault();
      const { left, top } = this.frame.getBoundingClientRect();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.zoom(Math.exp(-pixels / 500), event.clientX - left, event.clientY - top);
    };
    this.svg.addEventListener("wheel", onWheel, { passive: false });
  }

  /** @param {KeyboardEvent} event */
  onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const arrow = ARROWS[event.key];
    if (arrow && event.shiftKey) this.pan(-80 * arrow[0], -80 * arrow[1]);
    else if (event.key === "+" || event.key === "=") this.zoom(1.25);
    else if (event.key === "-") this.zoom(0.8);
    else if (event.key === "0") this.home();
    else return;
    event.preventDefault();
    event.stopImmediatePropagation();
  }

  /** Let the arrows step through the drawing's buttons, and Enter or Space press one. */
  stepThroughButtons() {
    this.svg.addEventListener("keydown", (event) => {
      const buttons = [...this.layer.querySelectorAll("g")].filter(
        (each) => each.role === "button",
      );
      const at = buttons.findIndex((each) => each.matches(":focus"));
      const arrow = ARROWS[event.key];
      if (arrow && buttons.length) {
        const next =
          buttons[at < 0 ? 0 : (at + arrow[0] + arrow[1] + buttons.length) % buttons.length];
        next.focus({ preventScroll: true });
        this.revealNode(next);
      } else if (at >= 0 && (event.key === "Enter" || event.key === " ")) {
        buttons[at].dispatchEvent(new MouseEvent("click"));
      } else return;
      event.preventDefault();
    });
  }

  /** @param {number} x @param {number} y @param {number} scale */
  moveTo(x, y, scale) {
    Object.assign(this, { x, y, scale, isAtHome: false });
    this.layer.setAttribute("transform", `translate(${x} ${y}) scale(${scale})`);
    this.onMove();
  }

  /** @param {number} dx @param {number} dy */
  pan(dx, dy) {
    this.moveTo(this.x + dx, this.y + dy, this.scale);
  }

  /** Zoom about a point of the frame. @param {number} factor */
  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const scale = Math.min(MOST_ZOOM, Math.max(LEAST_ZOOM, this.scale * factor));
    const ratio = scale / this.scale;
    this.moveTo(x - (x - this.x) * ratio, y - (y - this.y) * ratio, scale);
  }

  /** The scale at which a box just fits. @param {Box} box */
  scaleFor({ left, top, right, bottom }) {
    const [width, height] = [this.width - 2 * VIEW_MARGIN, this.height - 2 * VIEW_MARGIN];
    return Math.min(width / (right - left), height / (bottom - top));
  }

  /** Show a box at a scale between `least` and `most`, from its top if it is too tall.
   * @param {Box} box @param {number} least @param {number} most */
  fit(box, least, most) {
    const scale = Math.max(least, LEAST_ZOOM, Math.min(most, this.scaleFor(box)));
    const top = Math.max(VIEW_MARGIN, (this.height - (box.bottom - box.top) * scale) / 2);
    this.moveTo((this.width - (box.left + box.right) * scale) / 2, top - box.top * scale, scale);
    this.isAtHome = true;
  }

  /** Pan as little as brings a box into view. @param {Box} box */
  reveal(box) {
    const seen = this.visible;
    const margin = VIEW_MARGIN / this.scale;
    const dx = Math.max(
      seen.left + margin - box.left,
      Math.min(0, seen.right - margin - box.right),
    );
    const dy = Math.max(
      seen.top + margin + this.headingHeight - box.top,
      Math.min(0, seen.bottom - margin - box.bottom),
    );
    this.pan(dx * this.scale, dy * this.scale);
  }

  /** Bring a box to the middle, unless it is in view already. @param {Box} box */
  jumpTo(box) {
    const { left, top, right, bottom } = this.visible;
    if (box.left > left && box.right < right && box.top > top && box.bottom < bottom) return;
    const dx = (left + right - box.left - box.right) / 2;
    const dy = top + 0.65 * (bottom - top) - box.top; // low, to leave room for the way to it
    this.pan(dx * this.scale, dy * this.scale);
  }

  /** @param {Element} node */
  revealNode(node) {
    const { x, y, width, height } = /** @type {SVGGraphicsElement} */ (node).getBBox();
    this.reveal({ left: x, top: y, right: x + width, bottom: y + height });
  }
}

/** A group that acts as a button. @param {Element} parent @param {string} label @param {() => void} act */
export function drawnButton(parent, label, act, className = "") {
  const attributes = { role: "button", tabindex: -1, "aria-label": label, class: className };
  const group = svgNode(parent, "g", attributes);
  svgNode(group, "title", {}, label);
  group.addEventListener("click", act);
  return group;
}
