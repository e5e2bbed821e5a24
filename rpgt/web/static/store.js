/** The model that is being edited, its history, and what is known of it. */

/** @import { Answer, Catalogue, Model, Row } from "./types.js" */

const MOST_UNDOS = 500;

/** @returns {Model} */
export function blankModel() {
  const rows = { states: [], transitions: [], parameters: [], clocks: [] };
  return {
    fields: {},
    start: null,
    ...rows,
    plant: null,
    base: "",
    scale: 1,
    lineage: crypto.randomUUID(),
  };
}

/** @returns {Answer} */
export function blankAnswer() {
  const lists = { remarks: [], measures: [], regenerative: [], notes: [] };
  const marks = { captions: {}, parameters: {}, base: null, needed: null };
  return { ...lists, ...marks, agreement: "", is_resized: false };
}

export const store = {
  model: blankModel(),
  /** The key of the row that is chosen, or 0 for the whole model. */
  selected: 0,
  answer: blankAnswer(),
  /** Whether the answer is for an earlier edit. */
  isPending: true,
  /** @type {number[]} The states of the circuit that is lit. */
  lit: [],
  /** @type {Catalogue} */
  catalogue: { laws: [], examples: {}, suffixes: [] },
};

/** @type {{past: Model[], future: Model[], lastGroup: string}} */
export const history = { past: [], future: [], lastGroup: "" };

/** @type {(() => void)[]} */
const listeners = [];

/** @param {() => void} listener It is called after every change. */
export function subscribe(listener) {
  listeners.push(listener);
}

/** @param {Partial<typeof store>} changes */
export function update(changes) {
  Object.assign(store, changes);
  if (!rowOf(store.model, store.selected)) store.selected = 0;
  for (const listener of listeners) listener();
}

/**
 * Change a copy of the model, as one step of the history.
 * @param {(model: Model) => void} change
 * @param {string} group Edits of one group that follow each other, as in typing, are one step.
 */
export function edit(change, group = "") {
  const model = structuredClone(store.model);
  change(model);
  if (!group || group !== history.lastGroup) {
    history.past = [...history.past, store.model].slice(-MOST_UNDOS);
  }
  history.future = [];
  history.lastGroup = group;
  update({ model });
}

export function endGroup() {
  history.lastGroup = "";
}

/**
 * @param {Model[]} from
 * @param {Model[]} to
 */
function travel(from, to) {
  const model = from.pop();
  if (!model) return;
  to.push(store.model);
  endGroup();
  update({ model });
}

export const undo = () => travel(history.past, history.future);
export const redo = () => travel(history.future, history.past);

/**
 * @param {Model} model
 * @returns {Row[]}
 */
export function rowsOf(model) {
  const { states, transitions, parameters, clocks, plant } = model;
  return [...states, ...transitions, ...parameters, ...clocks, ...(plant?.subsystems ?? [])];
}

/**
 * @param {Model} model
 * @param {number} key
 */
export function rowOf(model, key) {
  return rowsOf(model).find((row) => row.key === key);
}

/** @param {number} key */
export function nameOf(key) {
  return rowOf(store.model, key)?.fields.name ?? "";
}

/** Give text that changes with any edit that can change an answer. */
export function meaning() {
  return JSON.stringify(store.model, (key, value) => (key === "position" ? undefined : value));
}

/**
 * Give the remark on a row, or on one of its fields. A fault comes before a step still to do.
 * @param {number} key
 * @param {string} [field]
 */
export function remarkOn(key, field) {
  const own = store.answer.remarks.filter(
    (each) =>
      (key ? each.rows.includes(key) : each.rows.length === 0) &&
      (field === undefined || each.field === field),
  );
  return own.find((each) => each.kind === "fault") ?? own.at(0);
}
