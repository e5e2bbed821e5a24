/** The outlines of states, and the curves of transitions. All lengths are in pixels. */

/** @import { Point } from "./types.js" */

/** @typedef {{key: number, centre: Point, status: string, radius: number}} Disc */
/** @typedef {{path: string, head: string, at: (t: number) => Point, normal: Point}} Arrow */

const HEAD = { length: 10, width: 4 };
const GAP = 3;
const BEND = 26;
const SAMPLES = [0.15, 0.3, 0.4, 0.5, 0.6, 0.7, 0.85];

/** @type {(from: Point, direction: Point, length: number) => Point} */
export const moved = (from, { x, y }, length) => ({
  x: from.x + x * length,
  y: from.y + y * length,
});
/** @type {(a: Point, b: Point) => number} */
export const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
/** @type {(point: Point) => string} */
const written = ({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`;
/** @type {(angle: number) => Point} */
const atAngle = (angle) => ({ x: Math.cos(angle), y: Math.sin(angle) });
/** @type {(from: Point, to: Point) => number} */
const angleOf = (from, to) => Math.atan2(to.y - from.y, to.x - from.x);

/**
 * Give the distance from a state's centre to its outline. The shapes are those of the printed diagram.
 * @param {string} status
 * @param {number} radius
 * @param {Point} direction
 */
function reach(status, radius, { x, y }) {
  const [across, down] = [Math.abs(x), Math.abs(y)];
  if (status === "failed") return radius / Math.max(across, down / 0.8);
  if (status === "reduced") return radius / Math.hypot(x / 1.2, y / 0.8);
  if (status === "idle") return radius / Math.max(down / 0.85, (across + down * 0.55) / 1.2);
  return radius;
}

/**
 * @param {string} status
 * @param {number} radius
 */
export function outline(status, radius) {
  /** @type {(corners: number[][]) => string} */
  const polygon = (corners) =>
    `M${corners.map(([x, y]) => `${x * radius},${y * radius}`).join("L")}Z`;
  if (status === "failed")
    return polygon([
      [-1, -0.8],
      [1, -0.8],
      [1, 0.8],
      [-1, 0.8],
    ]);
  if (status === "idle")
    return polygon([
      [-1.2, 0],
      [-0.73, -0.85],
      [0.73, -0.85],
      [1.2, 0],
      [0.73, 0.85],
      [-0.73, 0.85],
    ]);
  const [a, b] = status === "reduced" ? [1.2 * radius, 0.8 * radius] : [radius, radius];
  return `M${-a},0A${a},${b} 0 1 0 ${a},0A${a},${b} 0 1 0 ${-a},0Z`;
}

/** @type {(disc: Disc, angle: number) => Point} */
function rim({ centre, status, radius }, angle) {
  return moved(centre, atAngle(angle), reach(status, radius, atAngle(angle)) + GAP);
}

/** @type {(from: Point, tip: Point) => string} */
export function arrowHead(from, tip) {
  const angle = angleOf(from, tip);
  const back = moved(tip, atAngle(angle), -HEAD.length);
  const corners = [1, -1].map((side) =>
    moved(back, atAngle(angle + Math.PI / 2), side * HEAD.width),
  );
  return `M${[tip, ...corners].map(written).join("L")}Z`;
}

/** @type {(source: Disc, target: Disc, bend: number) => Arrow} */
function bent(source, target, bend) {
  const normal = atAngle(angleOf(source.centre, target.centre) - Math.PI / 2);
  const middle = {
    x: (source.centre.x + target.centre.x) / 2,
    y: (source.centre.y + target.centre.y) / 2,
  };
  const control = moved(middle, normal, bend);
  const [start, end] = [source, target].map((disc) => rim(disc, angleOf(disc.centre, control)));
  /** @param {number} t */
  const at = (t) => ({
    x: (1 - t) ** 2 * start.x + 2 * t * (1 - t) * control.x + t ** 2 * end.x,
    y: (1 - t) ** 2 * start.y + 2 * t * (1 - t) * control.y + t ** 2 * end.y,
  });
  const outwards = bend < 0 ? { x: -normal.x, y: -normal.y } : normal;
  return {
    path: `M${written(start)}Q${written(control)} ${written(end)}`,
    head: arrowHead(at(0.9), end),
    at,
    normal: outwards,
  };
}

/**
 * Draw a transition with the least bend that keeps it clear of the other states.
 * @param {Disc} source
 * @param {Disc} target
 * @param {number} lane 0 if it is alone between its states, and else 1, 2 and so on.
 * @param {Disc[]} discs
 */
export function arrowBetween(source, target, lane, discs) {
  const others = discs.filter((disc) => disc !== source && disc !== target);
  const bends = lane
    ? [0, 1.5, 3, 5].map((more) => (2 * lane - 1 + more) * BEND)
    : [0, 2, -2, 4, -4, 6, -6].map((each) => each * BEND);
  const arrows = bends.map((bend) => bent(source, target, bend));
  /** @param {Arrow} arrow */
  const isClear = (arrow) =>
    SAMPLES.map(arrow.at).every((point) =>
      others.every((disc) => distance(point, disc.centre) > 1.35 * disc.radius),
    );
  return arrows.find(isClear) ?? arrows[0];
}

/**
 * Draw a transition from a state to itself, on the side that is furthest from its neighbours.
 * @param {Disc} disc
 * @param {number} lane
 * @param {Point[]} neighbours
 * @returns {Arrow}
 */
export function loopAt(disc, lane, neighbours) {
  const taken = neighbours.map((each) => angleOf(disc.centre, each));
  const crowding = (/** @type {number} */ angle) =>
    Math.max(-1, ...taken.map((each) => Math.cos(angle - each)));
  const sides = [-2, 2, 0, 4, -1, -3, 1, 3].map((eighth) => (eighth * Math.PI) / 4);
  const angle = sides.reduce((best, each) =>
    crowding(each) < crowding(best) - 0.01 ? each : best,
  );
  const length = disc.radius + 22 + 26 * lane;
  const [start, end] = [-0.35, 0.35].map((turn) => rim(disc, angle + turn));
  const [first, second] = [-0.5, 0.5].map((turn) =>
    moved(disc.centre, atAngle(angle + turn), length * 1.15),
  );
  const apex = moved(disc.centre, atAngle(angle), 0.76 * length + 0.25 * disc.radius);
  const path = `M${written(start)}C${[first, second, end].map(written).join(" ")}`;
  return { path, head: arrowHead(second, end), at: () => apex, normal: atAngle(angle) };
}

/**
 * Find a place for an arrow's caption that is far from the states and the earlier captions.
 * @param {Arrow} arrow
 * @param {number} width
 * @param {{centre: Point, radius: number}[]} obstacles
 */
export function captionPlace({ at, normal }, width, obstacles) {
  const offset = 4 + (Math.abs(normal.x) * width) / 2 + Math.abs(normal.y) * 7;
  const places = [0.5, 0.4, 0.6, 0.3, 0.7].map((t) => moved(at(t), normal, offset));
  /** @param {Point} place */
  const room = (place) =>
    Math.min(width / 2 + 4, ...obstacles.map((each) => distance(place, each.centre) - each.radius));
  return places.reduce((best, each) => (room(each) > room(best) ? each : best));
}
