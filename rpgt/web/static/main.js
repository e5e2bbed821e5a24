/** Start the page, and tie its parts together. */

import { Activity } from "./activity.js";
import { renderAnswers } from "./answers.js";
import { renderCanvas, renderLegend } from "./canvas.js";
import { followEdits } from "./checking.js";
import { refreshControls } from "./controls.js";
import { byId } from "./dom.js";
import { openDownloads } from "./downloads.js";
import { setUpGestures } from "./gestures.js";
import { renderInspector } from "./inspector.js";
import { announce } from "./notices.js";
import { pythonTab } from "./python.js";
import { keepDraft, openOwnFile, save } from "./saving.js";
import { messageOf, run } from "./server.js";
import { renderSliders } from "./sliders.js";
import { openStart } from "./starting.js";
import { edit, history, redo, store, subscribe, undo, update } from "./store.js";
import { studyTabs } from "./studies.js";
import { tableTabs } from "./tables.js";
import { renderTab, setUpTabs } from "./tabs.js";
import { fit, zoom } from "./viewport.js";

const ZOOM_STEP = 1.25;
const layingOut = new Activity();

function layOut() {
  layingOut.start("lay-out", { document: store.model }, (positions) => {
    edit((model) => {
      model.scale = 1;
      for (const state of model.states) state.position = positions[state.key] ?? state.position;
    });
    fit();
  });
}

let isRendering = false;
let isOutdated = false;

/** Show the store. A view may change it, as by moving the focus, and is then shown again. */
function render() {
  isOutdated = true;
  if (isRendering) return;
  isRendering = true;
  try {
    while (isOutdated) {
      isOutdated = false;
      for (const view of [
        followEdits,
        keepDraft,
        renderCanvas,
        renderInspector,
        renderAnswers,
        renderSliders,
        renderTab,
        refreshControls,
      ])
        view();
      byId("undo").toggleAttribute("disabled", history.past.length === 0);
      byId("redo").toggleAttribute("disabled", history.future.length === 0);
    }
  } finally {
    isRendering = false;
  }
}

/** @param {KeyboardEvent} event */
function onShortcut(event) {
  if (!(event.ctrlKey || event.metaKey) || event.altKey || document.querySelector("dialog")) return;
  const action = { s: save, y: redo, z: event.shiftKey ? redo : undo }[event.key.toLowerCase()];
  // The form of a study is no part of the model, and keeps the browser's own undo.
  const isInForm = event.target instanceof Element && event.target.closest("form");
  if (!action || (isInForm && action !== save)) return;
  event.preventDefault();
  action();
}

async function start() {
  store.catalogue = (await run("catalogue")).result;
  await openOwnFile();
  const actions = {
    start: openStart,
    download: openDownloads,
    "lay-out": layOut,
    "zoom-in": () => zoom(ZOOM_STEP),
    "zoom-out": () => zoom(1 / ZOOM_STEP),
    undo,
    redo,
    save,
    fit,
  };
  for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
  document.addEventListener("keydown", onShortcut);
  byId("tools").prepend(layingOut.element);
  byId("hint").textContent =
    "Double-click to add a state.\nDrag one state onto another to add a transition.";
  setUpGestures();
  setUpTabs([...tableTabs(), ...studyTabs(), pythonTab()]);
  renderLegend();
  subscribe(render);
  update({});
  fit();
  for (const part of document.querySelectorAll("[inert]")) part.removeAttribute("inert");
}

start().catch((error) => announce(messageOf(error), { isProblem: true }));
