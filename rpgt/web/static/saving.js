/** Opening and saving the editor's own file, and keeping unsaved work in the browser. */

import { button, byId } from "./dom.js";
import { giveModel } from "./downloads.js";
import { replaceModel, scaled } from "./edits.js";
import { announce, ask, dismiss } from "./notices.js";
import { messageOf, request, run } from "./server.js";
import { store, update } from "./store.js";
import { fit } from "./viewport.js";

/** @import { Model } from "./types.js" */

const REPLACE = "Replace the file";
const COPY = "Download a copy";

/** `version` is that of the file on disk when this work began, or when it was last saved. */
let file = { title: "", canSave: false, identity: "", text: "", version: "" };
/** The model as it was last saved or downloaded, and as a reload would open it. */
let saved = "";
let onDisk = "";
let lastKept = "";
let isSaving = false;
let hasWarned = false;

/** @param {Model} model The rows that the page only offers are no part of the work. */
function snapshot(model) {
  const own = (/** @type {{isOffered?: boolean}[]} */ rows) => rows.filter((row) => !row.isOffered);
  return JSON.stringify({ ...model, parameters: own(model.parameters), clocks: own(model.clocks) });
}

const draftKey = () => `rpgt:1:${file.identity}`;

/** @returns {{model: Model, version: string} | null} */
function readDraft() {
  try {
    return JSON.parse(localStorage.getItem(draftKey()) ?? "null");
  } catch {
    return null;
  }
}

/** Open the file, and put any unsaved work in its place. */
export async function openOwnFile() {
  const described = await (await request("file")).json();
  if (described.error) throw new Error(described.error);
  file = described;
  const draft = readDraft();
  const { version } = file;
  let model = store.model;
  try {
    model = scaled((await run("open-text", { text: file.text })).result, true);
  } catch (error) {
    if (!draft) throw error; // a file that was spoilt outside must not hide the work
  }
  saved = onDisk = lastKept = snapshot(model);
  update({ model });
  if (!draft || snapshot(draft.model) === onDisk) return;
  file.version = draft.version;
  replaceModel(draft.model);
  const discard = () => {
    file.version = version;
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
    const draft = JSON.stringify({ model: store.model, version: file.version });
    if (now === onDisk) localStorage.removeItem(draftKey());
    else localStorage.setItem(draftKey(), draft);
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
    const { result: text } = await run("text", { document: model });
    if (!file.canSave) {
      giveModel(text);
      saved = snapshot(model);
    } else if (await write(text, model)) {
      const written = { ...model, isOwn: true };
      saved = onDisk = snapshot(written);
      lastKept = "";
      if (store.model.base === model.base) store.model.isOwn = true;
      dismiss();
    }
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
  let doubt = version && !model.isOwn ? "holds another model" : "";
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
