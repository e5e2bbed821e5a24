/** After each edit, ask for the answers. */

import { newRow, scaled } from "./edits.js";
import { Latest } from "./latest.js";
import { messageOf, run } from "./server.js";
import { blankAnswer, meaning, store, update } from "./store.js";
import { fit } from "./viewport.js";

/** @import { Answer, Model, Row } from "./types.js" */

const latest = new Latest();
let asked = "";

export function followEdits() {
  if (asked === meaning()) return;
  asked = meaning();
  store.isPending = true;
  latest.request(check);
}

export function stopChecking() {
  latest.cancel();
  const text = "The calculation was cancelled. It starts again at your next change.";
  update({ answer: answerWith("todo", text), isPending: false });
}

/**
 * @param {"fault" | "todo"} kind
 * @param {string} text
 * @returns {Answer}
 */
function answerWith(kind, text) {
  return { ...blankAnswer(), remarks: [{ kind, text, remedy: "", rows: [], field: "" }] };
}

/** @param {AbortSignal} signal */
async function check(signal) {
  const question = meaning();
  const { model } = store;
  try {
    const { result, warnings } = await run("check", { document: model }, { signal });
    /** @type {Answer} */
    const answer = { ...result, notes: [...new Set([...result.notes, ...warnings])] };
    const isCurrent = () => question === meaning();
    if (answer.is_resized && isCurrent()) {
      const built = await run("build-plant", { document: model }, { signal });
      if (!isCurrent()) return;
      update({ model: scaled(built.result, model.lineage), answer: blankAnswer() });
      fit();
    } else if (isCurrent()) {
      update({ answer, isPending: false, model: withOffers(store.model, answer) });
    } else if (model.lineage === store.model.lineage) {
      update({ answer }); // while a slider moves, the last answer is better than none
    }
  } catch (error) {
    if (signal.aborted) return;
    update({ answer: answerWith("fault", messageOf(error)), isPending: question !== meaning() });
  }
}

/**
 * Add an empty row for each name that is used and has none, and drop those no longer used.
 * @param {Model} original
 * @param {Answer} answer
 */
function withOffers(original, { needed }) {
  const model = structuredClone(original);
  model.parameters = withoutDoubles(model.parameters);
  model.clocks = withoutDoubles(model.clocks);
  if (!needed) return model;
  /** @type {(names: string[]) => (row: Row) => boolean} */
  const isWanted = (names) => (row) => !row.isOffered || names.includes(row.fields.name);
  /** @type {(names: string[], rows: Row[]) => string[]} */
  const without = (names, rows) =>
    names.filter((name) => !rows.some((row) => row.fields.name?.trim() === name));
  model.parameters = model.parameters.filter(isWanted(needed.parameters));
  model.clocks = model.clocks.filter(isWanted(needed.clocks));
  for (const name of without(needed.parameters, model.parameters)) {
    model.parameters.push({ ...newRow(model, { name }), isOffered: true });
  }
  for (const name of without(needed.clocks, model.clocks)) {
    model.clocks.push({ ...newRow(model, { name }), arguments: {}, isOffered: true });
  }
  return model;
}

/**
 * Drop each offered row whose name the user has given to another row.
 * @template {Row} T
 * @param {T[]} rows
 */
function withoutDoubles(rows) {
  const own = rows.filter((row) => !row.isOffered).map((row) => row.fields.name?.trim());
  return rows.filter((row) => !row.isOffered || !own.includes(row.fields.name));
}
