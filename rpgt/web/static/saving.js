/** Opening and saving the editor's own file, and keeping unsaved work in the browser. */

import { button, byId } from "./dom.js";
import { giveModel } from "./downloads.js";
import { replaceModel, scaled } from "./edits.js";
import { announce, ask, dismiss } from "./notices.js";
import { messageOf, request, run } from "./server.js";
import { store, update } from "./store.js";
import { fit } from "./viewport.js";

/** @import { Model } from "./types.js" */

const OPENED = "the file as it was opened";
const REPLACE = "Replace the file";
const COPY = "Download a copy";

/** `version` is that of the file on disk when this work began, or when it was last saved. */
let file = { title: "", canSave: false, identity: "", text: "", version: "" };
/** The model as it was last saved or downloaded, and as a reload would open it. */
let saved = "";
let onDisk = "";
/** The lineage of the model that the file holds. */
let lineage = OPENED;
let lastKept = "";
let isSaving = false;
let hasWarned = false;

/** @param {Model} model The rows that the page only offers are no part of the work. */
function snapshot(model) {
  const own = (/** @type {{isOffered?: boolean}[]} */ rows) => rows.filter((row) => !row.isOffered);
  return JSON.stringify({ ...model, parameters: own(model.parameters), clocks: own(model.clocks) });
}

const draftKey = () => `rpgt:1:${file.identity}`;

/**
 * Read the unsaved work. This tab's own comes before that of any other, open or closed.
 * @returns {{model: Model, version: string, lineage: string} | null}
 */
function readDraft() {
  try {
    return JSON.parse(
      sessionStorage.getItem(draftKey()) ?? localStorage.getItem(draftKey()) ?? "null",
    );
  } catch {
    return null;
  }
}

// Another tab has saved, and removed the draft that all share. This one puts its own back.
window.addEventListener("storage", ({ key, newValue }) => {
  if (key !== draftKey() || newValue !== null || lastKept === onDisk) return;
  lastKept = "";
  keepDraft();
});

/** Open the file, and put any unsaved work in its place. */
export async function openOwnFile() {
  const described = await (await request("file")).json();
  if (described.error) throw new Error(described.error);
  file = described;
  const draft = readDraft();
  const { version } = file;
  let model = store.model;
  try {
    model = scaled((await run("open-text", { text: file.text })).result, OPENED);
  } catch (error) {
    announce(`${file.title} cannot be opened. ${messageOf(error)}`, { isProblem: true });
  }
  saved = onDisk = lastKept = snapshot(model);
  update({ model });
  if (!draft || snapshot(draft.model) === onDisk) return;
  file.version = draft.version;
  lineage = draft.lineage;
  replaceModel(draft.model);
  const discard = () => {
    file.version = version;
    lineage = OPENED;
    replaceModel(model);
    dismiss();
    fit();
  };
  const change = draft.version === version ? "" : " The file has changed on disk since then.";
  announce(`Your unsaved work is restored.${change}`, { actions: [button("Discard it", discard)] });
}

/** Keep the work in the browser, and show whether it is saved. */
export function keepDraft() {
  const now = snapshot(store.model);
  const title = file.title || store.model.fields.name || "New model";
  byId("title").textContent = title;
  byId("saved").textContent = now !== saved ? "Not saved" : file.version ? "Saved" : "";
  document.title = `${now === saved ? "" : "• "}${title} – rpgt`;
  if (now === lastKept || !file.identity) return;
  lastKept = now;
  try {
    const draft = JSON.stringify({ model: store.model, version: file.version, lineage });
    for (const storage of [sessionStorage, localStorage]) {
      if (now === onDisk) storage.removeItem(draftKey());
      else storage.setItem(draftKey(), draft);
    }
  } catch {
    if (!hasWarned)
      announce("This browser cannot keep unsaved work. Save often.", { isProblem: true });
    hasWarned = true;
  }
}

/** Save to the file, or download the model if the editor has none. */
export async function save() {
  if (isSaving) return;
  isSaving = true;
  try {
    const { model } = store;
    const { result: text, warnings } = await run("text", { document: model });
    if (!file.canSave) {
      giveModel(text);
      saved = snapshot(model);
    } else if (await write(text, model)) {
      saved = onDisk = snapshot(model);
      lineage = model.lineage;
      lastKept = "";
      dismiss();
    }
    if (warnings.length) announce(warnings.join(" "));
    update({});
  } catch (error) {
    announce(`Not saved. ${messageOf(error)}`, { isProblem: true });
  } finally {
    isSaving = false;
  }
}

/**
 * @param {string} text
 * @param {Model} model
 */
async function write(text, model) {
  let { version } = file;
  let doubt = version && model.lineage !== lineage ? "holds another model" : "";
  for (;;) {
    if (doubt) {
      const choice = await ask(
        `${file.title} ${doubt}`,
        "If you replace the file, what it holds now is lost.",
        ["Cancel", COPY, REPLACE],
      );
      if (choice === COPY) giveModel(text);
      if (choice !== REPLACE) return false;
    }
    const outcome = await (await request("save", { text, version })).json();
    if (outcome.error) throw new Error(outcome.error);
    if (outcome.version) {
      file.version = outcome.version;
      return true;
    }
    version = outcome.changed;
    doubt = "has changed on disk";
  }
}
