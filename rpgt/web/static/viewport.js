/** Panning and zooming. */

import { byId, svg } from "./dom.js";
import { placeOf } from "./edits.js";
import { store } from "./store.js";

/** @import { Point } from "./types.js" */

const ZOOMS = { least: 0.1, most: 3, mostToFit: 1.15 };
const MARGIN = 52;
/** The legend and the tools lie over this much of the canvas. */
const FOOT = 28;

/** Everything on the canvas is inside it. */
export const scene = svg("g");
byId("canvas").append(scene);

const view = { x: 0, y: 0, zoom: 1 };
/** Until the user moves the view, it keeps the whole diagram in sight. */
let isFitted = true;

const frame = () => byId("canvas").getBoundingClientRect();

function apply() {
  scene.style.setProperty("--zoom", String(view.zoom));
  scene.setAttribute("transform", `translate(${view.x} ${view.y}) scale(${view.zoom})`);
}

/**
 * @param {{clientX: number, clientY: number}} event
 * @returns {Point}
 */
export function pointerPlace({ clientX, clientY }) {
  const { left, top } = frame();
  return { x: (clientX - left - view.x) / view.zoom, y: (clientY - top - view.y) / view.zoom };
}

/** @type {(x: number, y: number) => void} */
export function pan(x, y) {
  view.x += x;
  view.y += y;
  isFitted = false;
  apply();
}

/**
 * @param {number} factor
 * @param {{clientX: number, clientY: number}} [about] By default, the middle of the canvas.
 */
export function zoom(factor, about) {
  const { left, top, width, height } = frame();
  const fixed = pointerPlace(about ?? { clientX: left + width / 2, clientY: top + height / 2 });
  const change = Math.min(Math.max(view.zoom * factor, ZOOMS.least), ZOOMS.most) - view.zoom;
  view.zoom += change;
  pan(-fixed.x * change, -fixed.y * change);
}

export function fit() {
  const places = store.model.states.map(placeOf);
  const { width, height } = frame();
  const [across, down] = /** @type {const} */ (["x", "y"]).map((axis) => {
    const values = places.length ? places.map((place) => place[axis]) : [0];
    const [least, most] = [Math.min(...values), Math.max(...values)];
    return { middle: (least + most) / 2, extent: most - least + 2 * MARGIN };
  });
  const most = places.length > 1 ? ZOOMS.mostToFit : 1;
  view.zoom = Math.max(
    ZOOMS.least,
    Math.min(most, width / across.extent, (height - FOOT) / down.extent),
  );
  view.x = width / 2 - across.middle * view.zoom;
  view.y = (height - FOOT) / 2 - down.middle * view.zoom;
  isFitted = true;
  apply();
}

new ResizeObserver(() => isFitted && fit()).observe(byId("drawing"));
