// Building the panels. Strings become text nodes, so a user's text is never read as markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string>} attributes
 * @param {...(Node | string)} children
 */
export function html(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/**
 * The element of page.html with this id.
 * @param {string} id
 */
export function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no element "${id}".`);
  return found;
}

/** @param {string} id */
export function inputById(id) {
  return /** @type {HTMLInputElement} */ (byId(id));
}

/**
 * A button. `refill` keeps the focus on it by `data-key`.
 * @param {string} text
 * @param {() => void} act
 * @param {Record<string, string>} attributes
 */
export function actionButton(text, act, attributes = {}) {
  const made = html("button", { type: "button", "data-key": text, ...attributes }, text);
  made.addEventListener("click", act);
  return made;
}

/**
 * Replace an element's children without losing the keyboard's place.
 * @param {HTMLElement} parent
 * @param {(Node | string)[]} children
 */
export function refill(parent, children) {
  const focused = document.activeElement;
  const key = parent.contains(focused) ? focused?.getAttribute("data-key") : null;
  parent.replaceChildren(...children);
  if (key == null) return;
  const twin = [...parent.querySelectorAll("button")].find((one) => one.dataset.key === key);
  (twin ?? parent).focus({ preventScroll: true });
}

/** @param {string} text */
export function hint(text) {
  return html("p", { class: "hint" }, text);
}

/**
 * A table whose first column names the row, and whose others hold numbers.
 * @param {string[]} headings
 * @param {(Node | string)[][]} rows
 */
export function numberTable(headings, rows) {
  const head = html("tr", {}, ...headings.map((text) => html("th", { scope: "col" }, text)));
  const body = rows.map(([name = "", ...cells]) =>
    html("tr", {}, html("th", { scope: "row" }, name), ...cells.map((c) => html("td", {}, c))),
  );
  return html("table", {}, html("thead", {}, head), html("tbody", {}, ...body));
}

/**
 * A number over a bar.
 * @param {string} text
 * @param {number} fraction The bar's length, from 0 to 1.
 */
export function withBar(text, fraction) {
  const fill = html("span");
  fill.style.width = `${100 * Math.min(1, Math.max(0, fraction || 0))}%`;
  return html("span", { class: "barred" }, text, html("span", { class: "bar" }, fill));
}
