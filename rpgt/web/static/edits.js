/** The changes that add or remove rows, move states, or replace the whole model. */

import { announce } from "./notices.js";
import { blankAnswer, edit, rowsOf, store, update } from "./store.js";

/** @import { Fields, Model, Point, Row, State } from "./types.js" */

const GRID = 10;
/** The usual distance between two states, in pixels. */
const SPACING = 150;
const STATES_IN_A_ROW = 5;

/**
 * @param {Model} model
 * @param {Fields} fields
 * @returns {Row}
 */
export function newRow(model, fields) {
  return { key: 1 + Math.max(0, ...rowsOf(model).map((row) => row.key)), fields, origin: "" };
}

/** Tell whether the diagram may be changed, and say why not. */
function isUnlocked() {
  if (store.model.plant) {
    announce(
      "A plant's diagram follows from its subsystems. Click the empty canvas to change them.",
    );
  }
  return !store.model.plant;
}

/**
 * Give a state's place on the canvas, where y runs downwards.
 * @param {State} state
 * @returns {Point}
 */
export function placeOf({ position: [x, y] }) {
  return { x: x * store.model.scale, y: -y * store.model.scale };
}

/** @param {Point} place */
function positionAt({ x, y }) {
  const snapped = [x, -y].map((each) => Math.round(each / GRID) * GRID);
  return snapped.map((each) => Number((each / store.model.scale).toPrecision(6)));
}

function freePlace() {
  const taken = store.model.states.map(placeOf);
  for (let slot = 0; ; slot++) {
    const x = SPACING * (slot % STATES_IN_A_ROW);
    const y = SPACING * Math.floor(slot / STATES_IN_A_ROW);
    if (taken.every((each) => Math.hypot(each.x - x, each.y - y) > SPACING * 0.7)) return { x, y };
  }
}

/** @param {Point} place */
export function addState(place = freePlace()) {
  if (!isUnlocked()) return 0;
  const names = new Set(store.model.states.map((state) => state.fields.name));
  let number = 0;
  while (names.has(String(number))) number++;
  const row = newRow(store.model, { name: String(number), status: "up" });
  edit((model) => model.states.push({ ...row, position: positionAt(place), letters: [] }));
  update({ selected: row.key });
  return row.key;
}

/**
 * @param {number} source
 * @param {number} target
 */
export function addTransition(source, target) {
  if (!isUnlocked()) return 0;
  const row = newRow(store.model, {});
  edit((model) => model.transitions.push({ ...row, source, target }));
  update({ selected: row.key });
  return row.key;
}

export function addParameter() {
  const row = newRow(store.model, {});
  edit((model) => model.parameters.push(row));
  return row.key;
}

export function addClock() {
  if (!isUnlocked()) return 0;
  const row = newRow(store.model, {});
  edit((model) => model.clocks.push({ ...row, arguments: {} }));
  return row.key;
}

/**
 * @param {number} key
 * @param {Point} place
 * @param {string} group
 */
export function moveState(key, place, group = "") {
  edit((model) => {
    for (const state of model.states) {
      if (state.key === key) state.position = positionAt(place);
    }
  }, group);
}

/** @param {number} key A state takes its transitions with it. */
export function remove(key) {
  if (!store.model.parameters.some((row) => row.key === key) && !isUnlocked()) return;
  const { start, states } = store.model;
  if (key === (start ?? states[0]?.key) && states.length > 1) {
    announce(
      "You deleted the initial state. Click the empty canvas to check which state is now the start.",
    );
  }
  edit((model) => {
    model.states = model.states.filter((row) => row.key !== key);
    model.transitions = model.transitions.filter(
      (row) => ![row.key, row.source, row.target].includes(key),
    );
    model.parameters = model.parameters.filter((row) => row.key !== key);
    model.clocks = model.clocks.filter((row) => row.key !== key);
    if (model.start === key) model.start = null;
  });
}

/**
 * Give a model from the server its scale, since a file may have positions in any unit.
 * @param {Model} model
 * @param {string} lineage
 * @returns {Model}
 */
export function scaled(model, lineage) {
  const points = model.states.map((state) => state.position);
  const gaps = points
    .map(([x, y]) => Math.min(...points.map(([u, v]) => Math.hypot(x - u, y - v) || Infinity)))
    .sort((a, b) => a - b);
  const usual = gaps[Math.floor(gaps.length / 2)];
  const isOdd = Number.isFinite(usual) && (usual < SPACING / 2 || usual > SPACING * 4);
  return { ...model, scale: isOdd ? SPACING / usual : 1, lineage };
}

/** @param {Model} other It takes the place of the model, as one step that can be undone. */
export function replaceModel(other) {
  update({ selected: 0, answer: blankAnswer() });
  edit((model) => Object.assign(model, other));
}
