// The search box: a combobox over the things that the view finds.
import { byId, html, inputById } from "./dom.js";

/** @typedef {{text: string, detail?: string | null, show: () => void}} SearchHit */

const HITS_LISTED = 50;

/** @param {(text: string) => SearchHit[]} find */
export function mountSearch(find) {
  const field = inputById("search");
  const list = byId("hits");
  /** @type {SearchHit[]} */
  let hits = [];
  let active = 0;

  /** @param {boolean} open */
  const setOpen = (open) => {
    byId("hits-box").hidden = !open;
    field.ariaExpanded = String(open);
    if (!open) field.removeAttribute("aria-activedescendant");
  };
  /** @param {number} index */
  const activate = (index) => {
    if (hits.length === 0) return;
    list.children[active]?.setAttribute("aria-selected", "false");
    active = (index + hits.length) % hits.length;
    list.children[active].ariaSelected = "true";
    list.children[active].scrollIntoView({ block: "nearest" });
    field.setAttribute("aria-activedescendant", `hit-${active}`);
  };
  /** @param {number} index */
  const choose = (index) => {
    if (!hits[index]) return;
    byId("view").focus(); // out of the field, the letters are shortcuts again
    hits[index].show();
  };
  const listHits = () => {
    const text = field.value.trim();
    const found = text ? find(text) : [];
    hits = found.slice(0, HITS_LISTED);
    list.replaceChildren(
      ...hits.map((hit, index) => {
        const detail = html("small", {}, hit.detail ?? "");
        const option = html("li", { id: `hit-${index}`, role: "option" }, hit.text, detail);
        option.onclick = () => choose(index);
        return option;
      }),
    );
    const more = found.length >= HITS_LISTED ? "Type more to narrow the list." : "";
    byId("hits-note").textContent = found.length ? more : "Nothing has that name or label.";
    setOpen(text !== "");
    activate(0);
  };

  field.oninput = field.onclick = listHits;
  field.onblur = () => setOpen(false);
  byId("hits-box").onmousedown = (event) => event.preventDefault(); // the field keeps the focus
  field.onkeydown = (event) => {
    if (!["ArrowDown", "ArrowUp", "Enter", "Escape"].includes(event.key)) return;
    event.preventDefault();
    if (event.key === "Escape") setOpen(false);
    else if (field.ariaExpanded !== "true") listHits();
    else if (event.key === "Enter") choose(active);
    else activate(active + (event.key === "ArrowDown" ? 1 : -1));
  };
}
