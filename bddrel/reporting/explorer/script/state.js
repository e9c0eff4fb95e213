// The changes to the base case: their history, and their form in the address.
import { typedNumber } from "./format.js";

/** @import { Page, Result } from "./types.d.ts" */
/** @typedef {{changes: Map<number, number>, time: number | null}} WhatIf */
/**
 * What the panels show. `result` is always that of `whatIf`.
 * @typedef {{whatIf: WhatIf, result: Result, selected: number | null}} Shown
 */
/**
 * What every panel is given.
 * @typedef {object} Session
 * @property {Page} page
 * @property {Result} base
 * @property {WhatIfHistory} history
 * @property {(component: number) => void} select Select a component and bring it into view.
 * @property {(sequence: number) => void} showSequence
 */

/** @type {WhatIf} */
export const NO_CHANGES = { changes: new Map(), time: null };

/** @param {WhatIf} whatIf */
export function isChanged(whatIf) {
  return whatIf.changes.size > 0 || whatIf.time !== null;
}

export class WhatIfHistory {
  /** @param {() => void} onChange */
  constructor(onChange) {
    this.onChange = onChange;
    this.current = NO_CHANGES;
    /** @type {WhatIf[]} */
    this.past = [];
    /** @type {WhatIf[]} */
    this.undone = [];
  }

  /**
   * @param {WhatIf} whatIf
   * @param {boolean} amend Replace the last step, so that one drag of a slider is one step.
   */
  go(whatIf, amend = false) {
    if (addressFields(whatIf) === addressFields(this.current)) return;
    if (!amend) this.past.push(this.current);
    this.current = whatIf;
    this.undone = [];
    this.onChange();
  }

  /**
   * @param {number} component
   * @param {number | null} q Null gives the component its own data back.
   */
  setProbability(component, q) {
    const changes = new Map(this.current.changes);
    if (q === null) changes.delete(component);
    else changes.set(component, q);
    this.go({ ...this.current, changes });
  }

  /** @param {number | null} time */
  setTime(time, amend = false) {
    this.go({ ...this.current, time }, amend);
  }

  undo() {
    this.#step(this.past, this.undone);
  }

  redo() {
    this.#step(this.undone, this.past);
  }

  /**
   * @param {WhatIf[]} from
   * @param {WhatIf[]} to
   */
  #step(from, to) {
    const next = from.pop();
    if (!next) return;
    to.push(this.current);
    this.current = next;
    this.onChange();
  }
}

/** @param {WhatIf} whatIf */
function addressFields({ changes, time }) {
  const fields = [...changes].map(([component, q]) => `q${component}=${q}`);
  return [...fields, ...(time === null ? [] : [`t=${time}`])].join("&");
}

/**
 * An FNV-1a hash of the model and the changes. It shows a link that was cut short, or made for
 * another model, where the same indices would mean other components.
 * @param {Page} page
 * @param {string} fields
 */
function addressCheck(page, fields) {
  const model = page.components.map(({ name, q }) => [name, q?.toPrecision(9)]);
  let hash = 0x811c9dc5;
  for (const letter of JSON.stringify([model, page.value?.toPrecision(9), fields])) {
    hash = Math.imul(hash ^ (letter.codePointAt(0) ?? 0), 0x01000193);
  }
  return (hash >>> 0).toString(36);
}

/**
 * The fragment, without "#", that holds these changes.
 * @param {Page} page
 * @param {WhatIf} whatIf
 */
export function fragmentOf(page, whatIf) {
  const fields = addressFields(whatIf);
  return fields && `${fields}&check=${addressCheck(page, fields)}`;
}

/**
 * The changes in a fragment, or null if it is not one that this page would write.
 * @param {Page} page
 * @param {string} fragment
 * @returns {WhatIf | null}
 */
export function whatIfOf(page, fragment) {
  if (!fragment) return NO_CHANGES;
  if (page.fixedReason) return null;
  /** @type {WhatIf} */
  const whatIf = { changes: new Map(), time: null };
  for (const field of fragment.split("&").slice(0, -1)) {
    const [key = "", text = ""] = field.split("=");
    const value = typedNumber(text);
    const index = Number(key.slice(1));
    const component = page.components[index];
    if (key === "t" && isTimeAllowed(page, value)) whatIf.time = value;
    else if (component && !component.fixedReason && value <= 1) whatIf.changes.set(index, value);
    else return null;
  }
  return fragmentOf(page, whatIf) === fragment ? whatIf : null;
}

/**
 * @param {Page} page
 * @param {number} time
 */
export function isTimeAllowed(page, time) {
  if (!page.time) return false;
  return page.time.choices?.includes(time) ?? (time >= 0 && time <= page.time.max);
}

/**
 * Put a fragment in the address, and return the link. A notebook's frame has no link to give.
 * @param {string} fragment
 */
export function writeAddress(fragment) {
  if (!["file:", "http:", "https:"].includes(location.protocol)) return null;
  const link = new URL(location.href);
  link.hash = fragment;
  try {
    history.replaceState(null, "", link);
  } catch {
    // A sandbox may forbid this, and browsers limit its rate. The link is still right.
  }
  return link.href;
}
