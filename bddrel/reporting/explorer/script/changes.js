// The bar that lists the changes, undoes them and hands them on as a link or a command.
import { actionButton, byId, html, inputById, refill } from "./dom.js";
import { changeText, numberText } from "./format.js";
import { fragmentOf, isChanged, NO_CHANGES, writeAddress } from "./state.js";

/** @import { Page } from "./types.d.ts" */
/** @import { Session, Shown, WhatIf } from "./state.js" */

/**
 * A word as a POSIX shell must be given it.
 * @param {string} word
 */
function shellWord(word) {
  return /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/**
 * The command that gives the page's result.
 * @param {Page} page
 * @param {WhatIf} whatIf
 */
function commandLine(page, { changes, time }) {
  const words = [...(page.command ?? [])];
  if (time !== null) {
    const place = words.indexOf("--time");
    if (place >= 0) words.splice(place, 2);
    words.push("--time", String(time));
  }
  for (const [component, q] of changes) {
    words.push("--set", `${page.components[component].argument}=${q}`);
  }
  return words.map(shellWord).join(" ");
}

/**
 * Copy a text, and show it selected, since a notebook's frame may be denied the clipboard.
 * @param {string} title
 * @param {string} text
 */
function offerCopy(title, text) {
  byId("copy-title").textContent = title;
  byId("copy-status").textContent = "";
  inputById("copy-text").value = text;
  /** @type {HTMLDialogElement} */ (byId("copy")).showModal();
  inputById("copy-text").select();
  const copied = document.execCommand("copy");
  byId("copy-status").textContent = copied ? "Copied." : "Press Ctrl+C or ⌘C to copy.";
}

/**
 * @param {string} name
 * @param {string} change
 * @param {() => void} show
 * @param {() => void} remove
 */
function changeChip(name, change, show, remove) {
  const label = `Remove the change to ${name}`;
  return html(
    "li",
    {},
    actionButton(name, show, { class: "name" }),
    html("span", {}, change),
    actionButton("×", remove, { class: "remove", "aria-label": label, "data-key": label }),
  );
}

/** @param {Session} session */
export function mountChanges({ page, history, select }) {
  const link = () => writeAddress(fragmentOf(page, history.current));
  const command = () => commandLine(page, history.current);
  byId("changes-bar").hidden = page.fixedReason !== null;
  byId("copy-command").hidden = page.command === null;
  byId("undo").onclick = () => history.undo();
  byId("redo").onclick = () => history.redo();
  byId("reset").onclick = () => history.go(NO_CHANGES);
  byId("copy-link").onclick = () => offerCopy("A link that keeps these changes", link() ?? "");
  byId("copy-command").onclick = () =>
    offerCopy("The same result in a POSIX shell, in the model's folder", command());
  byId("copy-close").onclick = () => /** @type {HTMLDialogElement} */ (byId("copy")).close();

  return (/** @type {Shown} */ { whatIf }) => {
    const chips = [...whatIf.changes].map(([component, q]) =>
      changeChip(
        page.components[component].name,
        changeText(q),
        () => select(component),
        () => history.setProbability(component, null),
      ),
    );
    if (whatIf.time !== null) {
      const text = `${numberText(whatIf.time, 6)} ${page.time?.unit ?? ""}`;
      const edit = () => byId("time").focus();
      chips.unshift(changeChip("Time", text, edit, () => history.setTime(null)));
    }
    refill(byId("changes"), chips.length ? chips : [html("li", { class: "none" }, "None")]);
    // A disabled button would drop the focus.
    byId("undo").ariaDisabled = String(history.past.length === 0);
    byId("redo").ariaDisabled = String(history.undone.length === 0);
    byId("reset").ariaDisabled = String(!isChanged(whatIf));
    byId("copy-link").hidden = link() === null;
  };
}
