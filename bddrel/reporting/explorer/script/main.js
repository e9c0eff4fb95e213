// Starts the engine, the view and the panels, and keeps them in step with the changes.
import { mountChanges } from "./changes.js";
import { diagnosisTab } from "./diagnosis.js";
import { byId, inputById } from "./dom.js";
import { readPage, startEngine } from "./engine.js";
import { distributionTab, formulaTab, statesTab } from "./exhibits.js";
import { cutsTab, importanceTab, sequencesTab } from "./lists.js";
import { mountSearch } from "./search.js";
import { isChanged, NO_CHANGES, WhatIfHistory, whatIfOf } from "./state.js";
import { mountSummary } from "./summary.js";
import { mountTabs } from "./tabs.js";
import { mountView } from "./views.js";
import { mountComponent, mountTime } from "./whatif.js";

/** @import { Session, Shown } from "./state.js" */

const TAB_MAKERS = [
  distributionTab,
  statesTab,
  importanceTab,
  sequencesTab,
  cutsTab,
  diagnosisTab,
  formulaTab,
];
const TYPING_PLACES = "dialog, [type=text], [type=search]";
const UNUSABLE_LINK =
  "The changes in this link were not applied: it is damaged, or was made for another model or " +
  "other data. This is the base case.";

/** @param {string} text An empty text clears the message. */
function showMessage(text) {
  if (document.body.dataset.state !== "failed") byId("message").textContent = text;
}

/** @param {unknown} error */
function showFailure(error) {
  showMessage(`The page has stopped: ${error instanceof Error ? error.message : error}`);
  byId("value").textContent = "–";
  document.body.dataset.state = "failed";
}

/** @param {WhatIfHistory} history */
function bindShortcuts(history) {
  document.addEventListener("keydown", (event) => {
    if (event.target instanceof Element && event.target.closest(TYPING_PLACES)) return;
    const control = event.ctrlKey || event.metaKey;
    if (control && event.key.toLowerCase() === "z") history[event.shiftKey ? "redo" : "undo"]();
    else if (control || event.altKey) return;
    else if (event.key === "/") inputById("search").select();
    else if (!byId("q").checkVisibility()) return;
    else if (event.key === "f") byId("failed").click();
    else if (event.key === "p") byId("perfect").click();
    else if (event.key === "q") inputById("q").select();
    else return;
    event.preventDefault();
  });
}

async function startPage() {
  const page = await readPage();
  const engine = await startEngine(page);
  const base = await engine.evaluate(NO_CHANGES);
  /** @type {Shown} */
  const shown = { whatIf: NO_CHANGES, result: base, selected: null };
  let computing = false;

  const drawPanels = () => {
    for (const draw of panels) draw(shown);
  };
  // Changes that arrive during a pass are taken together in the next one.
  const catchUp = async () => {
    if (computing) return;
    computing = true;
    document.body.dataset.state = "computing";
    while (shown.whatIf !== history.current) {
      const whatIf = history.current;
      shown.result = isChanged(whatIf) ? await engine.evaluate(whatIf) : base;
      shown.whatIf = whatIf;
      view.update(shown.result, whatIf.changes);
      drawPanels();
    }
    computing = false;
    document.body.dataset.state = "ready";
  };
  const history = new WhatIfHistory(() => {
    showMessage("");
    catchUp().catch(showFailure);
  });
  /** @param {number} component */
  const onSelect = (component) => {
    shown.selected = component;
    drawPanels();
  };
  /** @param {string} fragment */
  const followLink = (fragment) => {
    const whatIf = whatIfOf(page, fragment.slice(1));
    history.go(whatIf ?? NO_CHANGES);
    showMessage(whatIf ? "" : UNUSABLE_LINK);
  };

  /** @type {Session} */
  const session = {
    page,
    base,
    history,
    select(component) {
      view.show(component);
      onSelect(component);
    },
    showSequence: (sequence) => view.showSequence(sequence),
  };
  const panels = [
    mountSummary(session),
    mountTime(session),
    mountComponent(session),
    mountChanges(session),
    mountTabs(TAB_MAKERS.flatMap((make) => make(session) ?? [])),
  ];
  const opening = location.hash; // drawing the changes rewrites it
  drawPanels(); // the view fits itself into the room that the panels leave
  const view = mountView(byId("view"), page, base, { onSelect });
  mountSearch((text) => view.search(text));
  bindShortcuts(history);
  addEventListener("hashchange", () => followLink(location.hash));
  followLink(opening);
  await catchUp();
}

startPage().catch(showFailure);
