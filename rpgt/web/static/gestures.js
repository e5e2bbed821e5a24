/** What the pointer and the keys do on the canvas. */

import { discs, showDrag } from "./canvas.js";
import { focusField } from "./controls.js";
import { byId } from "./dom.js";
import { addState, addTransition, moveState, placeOf, remove } from "./edits.js";
import { distance } from "./geometry.js";
import { store, update } from "./store.js";
import { pan, pointerPlace, zoom } from "./viewport.js";

/** @import { Disc } from "./geometry.js" */
/** @import { Point } from "./types.js" */

/** @typedef {{move: (event: PointerEvent) => void, drop: (event: PointerEvent) => void}} Drag */

const LEAST_DRAG = 5;
const KEY_STEP = 10;
/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/**
 * @param {Point} place
 * @param {number} except
 */
function stateAt(place, except = 0) {
  return discs().find(
    (disc) => disc.key !== except && distance(disc.centre, place) < 1.25 * disc.radius,
  );
}

/**
 * @param {number} source
 * @param {number} target
 */
function connect(source, target) {
  const key = addTransition(source, target);
  focusField(
    byId("inspector"),
    key,
    store.model.fields.time === "discrete" ? "probability" : "rate",
  );
}

/**
 * A state that is dropped on another makes a transition. Anywhere else, it moves there.
 * @param {Disc} disc
 * @param {Point} grip
 * @returns {Drag}
 */
function dragState({ key, centre }, grip) {
  /** @param {PointerEvent} event */
  const aim = (event) => {
    const { x, y } = pointerPlace(event);
    return {
      target: stateAt({ x, y }, key),
      place: { x: centre.x + x - grip.x, y: centre.y + y - grip.y },
    };
  };
  return {
    move(event) {
      const { target, place } = aim(event);
      if (target) showDrag(null, [centre, target.centre]);
      else showDrag({ key, place });
    },
    drop(event) {
      const { target, place } = aim(event);
      if (target) connect(key, target.key);
      else moveState(key, place);
    },
  };
}

/**
 * An arrow from a state's handle may end on any state, itself too, or make a new one.
 * @param {Disc} disc
 * @returns {Drag}
 */
function dragArrow({ key, centre }) {
  return {
    move: (event) => showDrag(null, [centre, pointerPlace(event)]),
    drop: (event) =>
      connect(key, stateAt(pointerPlace(event))?.key ?? addState(pointerPlace(event))),
  };
}

/**
 * @param {PointerEvent} first
 * @returns {Drag}
 */
function dragView(first) {
  let last = first;
  return {
    move(event) {
      pan(event.clientX - last.clientX, event.clientY - last.clientY);
      last = event;
    },
    drop() {},
  };
}

/** @param {PointerEvent} press */
function onPress(press) {
  if (press.button !== 0 || !(press.target instanceof Element)) return;
  const canvas = byId("canvas");
  const key = Number(press.target.closest("[data-key]")?.getAttribute("data-key") ?? 0);
  const disc = discs().find((each) => each.key === key);
  const isHandle = press.target.closest(".handle") !== null;
  const drag = !disc
    ? dragView(press)
    : isHandle
      ? dragArrow(disc)
      : dragState(disc, pointerPlace(press));
  let hasMoved = false;
  const listening = new AbortController();
  const { signal } = listening;

  /** @param {PointerEvent} event */
  const onMove = (event) => {
    hasMoved ||=
      Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) > LEAST_DRAG;
    if (hasMoved) drag.move(event);
  };
  /** @param {PointerEvent} event */
  const onRelease = (event) => {
    listening.abort();
    showDrag(null);
    if (event.type === "pointercancel") return;
    canvas.focus();
    if (hasMoved) drag.drop(event);
    else update({ selected: key });
  };
  canvas.setPointerCapture(press.pointerId);
  canvas.addEventListener("pointermove", onMove, { signal });
  canvas.addEventListener("pointerup", onRelease, { signal });
  canvas.addEventListener("pointercancel", onRelease, { signal });
}

function removeSelection() {
  remove(store.selected);
  byId("canvas").focus();
}

function editSelection() {
  const panel = byId("inspector");
  return focusField(panel, store.selected, "name") || focusField(panel, store.selected, "rate");
}

/** @param {MouseEvent} event */
function onDoubleClick(event) {
  // Its first click has chosen whatever is there.
  if (store.selected) editSelection();
  else addState(pointerPlace(event));
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const focused = event.target instanceof Element && event.target.getAttribute("data-key");
  if (focused && event.key !== "Tab" && Number(focused) !== store.selected)
    update({ selected: Number(focused) });
  const { selected } = store;
  const state = store.model.states.find((each) => each.key === selected);
  const [x, y] = ARROWS[event.key]?.map((each) => each * KEY_STEP) ?? [0, 0];
  if ((x || y) && state)
    moveState(selected, { x: placeOf(state).x + x, y: placeOf(state).y + y }, `move ${selected}`);
  else if (x || y) pan(-3 * x, -3 * y);
  else if (selected && ["Delete", "Backspace"].includes(event.key)) removeSelection();
  else if (selected && ["Enter", "F2"].includes(event.key)) editSelection();
  else if (event.key === "Escape") update({ selected: 0 });
  else return;
  event.preventDefault();
}

/** @param {WheelEvent} event */
function onWheel(event) {
  event.preventDefault();
  const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : 30 * event.deltaY;
  zoom(Math.exp(-pixels / 600), event);
}

export function setUpGestures() {
  const canvas = byId("canvas");
  canvas.addEventListener("pointerdown", onPress);
  canvas.addEventListener("dblclick", onDoubleClick);
  canvas.addEventListener("keydown", onKey);
  byId("inspector").addEventListener("keydown", ({ key }) => key === "Escape" && canvas.focus());
  canvas.addEventListener("wheel", onWheel, { passive: false });
}
