// The tabs beside the view. Only the open one is drawn.
import { actionButton, byId, refill } from "./dom.js";

/** @import { Shown } from "./state.js" */
/**
 * @typedef {object} Tab
 * @property {string} title
 * @property {(shown: Shown, redraw: () => void) => Node[]} draw
 * @property {boolean} [announces] Whether a screen reader is to read out each update.
 */

/** @param {Tab[]} tabs */
export function mountTabs(tabs) {
  const panel = byId("panel");
  let open = 0;
  /** @type {Shown | null} */
  let latest = null;

  const redraw = () => {
    if (!latest || tabs.length === 0) return;
    buttons.forEach((button, index) => {
      button.ariaSelected = String(index === open);
      button.tabIndex = index === open ? 0 : -1;
    });
    panel.setAttribute("aria-labelledby", buttons[open].id);
    panel.ariaLive = tabs[open].announces ? "polite" : "off";
    refill(panel, tabs[open].draw(latest, redraw));
  };
  /** @param {number} index */
  const openTab = (index) => {
    open = (index + tabs.length) % tabs.length;
    redraw();
    panel.scrollTop = 0;
    buttons[open].focus();
  };
  const buttons = tabs.map(({ title }, index) => {
    const attributes = { id: `tab-${index}`, role: "tab", "aria-controls": "panel" };
    return actionButton(title, () => openTab(index), attributes);
  });
  byId("tabs").append(...buttons);
  byId("tabs").hidden = panel.hidden = tabs.length === 0;
  byId("no-tabs").hidden = tabs.length > 0;
  byId("tabs").onkeydown = (event) => {
    const target = { ArrowLeft: open - 1, ArrowRight: open + 1, Home: 0, End: -1 }[event.key];
    if (target === undefined) return;
    event.preventDefault();
    openTab(target);
  };

  return (/** @type {Shown} */ shown) => {
    latest = shown;
    redraw();
  };
}
