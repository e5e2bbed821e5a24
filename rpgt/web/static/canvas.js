/** The picture of the diagram. */

import { byId, html, rebuild, show, svg } from "./dom.js";
import { placeOf } from "./edits.js";
import { arrowBetween, arrowHead, captionPlace, loopAt, outline } from "./geometry.js";
import { nameOf, remarkOn, store } from "./store.js";
import { scene } from "./viewport.js";

/** @import { Disc } from "./geometry.js" */
/** @import { Point, Run, State, Transition } from "./types.js" */

const LETTER_WIDTH = 6.4;
const MOST_LETTERS = 13;
const SHIFTS = { sub: 4, sup: -5 };

const picture = svg("g");
const preview = svg("g", { class: "preview" });
scene.append(picture, preview);

/** @type {{key: number, place: Point} | null} A state that is being dragged, and where it is. */
let dragged = null;

/** @param {Run[]} runs */
function lengthOf(runs) {
  return runs.reduce((sum, run) => sum + run.text.length * (/su[bp]/.test(run.style) ? 0.7 : 1), 0);
}

/**
 * @param {Run[]} runs
 * @param {number} most The number of letters, after which the text is cut short.
 * @param {import("./dom.js").Attributes} attributes
 */
function typeset(runs, most, attributes) {
  const whole = runs.map((run) => run.text).join("");
  const shown =
    lengthOf(runs) > most ? [{ text: `${whole.slice(0, most - 1)}…`, style: "" }] : runs;
  let level = 0;
  const spans = shown.map(({ text, style }) => {
    const shift = style.includes("sub") ? SHIFTS.sub : style.includes("sup") ? SHIFTS.sup : 0;
    const dy = shift - level;
    level = shift;
    return svg("tspan", { class: style, dy }, text);
  });
  return svg("text", attributes, ...spans);
}

/** @param {number} key */
const captionOf = (key) => store.answer.captions[key] ?? [];

/** Give each state's place and size. All have the size that the longest text needs. */
export function discs() {
  const { states } = store.model;
  const letters = states.map((state) =>
    Math.max(lengthOf(captionOf(state.key)), 1.15 * (state.fields.name ?? "").length),
  );
  const radius = Math.max(
    24,
    7 + (LETTER_WIDTH * Math.min(Math.max(0, ...letters), MOST_LETTERS - 2)) / 2,
  );
  return states.map((state) => {
    const centre = dragged?.key === state.key ? dragged.place : placeOf(state);
    return { key: state.key, centre, status: state.fields.status ?? "", radius };
  });
}

/**
 * @param {number} key
 * @param {boolean} isLit
 */
function marks(key, isLit) {
  return [key === store.selected && "selected", remarkOn(key)?.kind, isLit && "lit"]
    .filter(Boolean)
    .join(" ");
}

/** @param {number} key */
function tooltip(key) {
  const remark = remarkOn(key);
  return remark ? `${remark.text} ${remark.remedy}` : "";
}

/** @param {number} key */
function isStart(key) {
  const { states, start } = store.model;
  const random = states.filter((state) => state.fields.initial?.trim());
  return random.length
    ? random.some((state) => state.key === key)
    : key === (start ?? states[0].key);
}

/** @param {Disc} disc It gives the room that the arrow into the initial state takes. */
function startArrow({ centre, radius }) {
  return { centre: { x: centre.x - radius - 16, y: centre.y - radius * 0.45 - 8 }, radius: 14 };
}

/**
 * @param {State} state
 * @param {Disc} disc
 */
function stateElement({ key, fields }, { centre, status, radius }) {
  const caption = captionOf(key);
  const side = ["reduced", "idle"].includes(status) ? 1.2 * radius : radius;
  const tip = { x: -side - 4, y: -radius * 0.45 };
  const tail = { x: tip.x - 20, y: tip.y - 12 };
  return svg(
    "g",
    {
      class: `state ${["up", "reduced", "idle", "failed"].includes(status) ? status : ""} ${marks(
        key,
        [...litTransitions()].some((row) => row.source === key),
      )}`,
      transform: `translate(${centre.x} ${centre.y})`,
      tabindex: key === store.selected || (isStart(key) && !store.selected) ? 0 : -1,
      role: "button",
      "aria-label": `State ${fields.name}`,
      "data-key": key,
      "data-focus": key,
    },
    svg("title", {}, tooltip(key) || fields.label || status),
    isStart(key) &&
      svg("path", {
        class: "start",
        d: `M${tail.x},${tail.y}L${tip.x},${tip.y}${arrowHead(tail, tip)}`,
      }),
    key === store.answer.base && svg("path", { class: "ring", d: outline(status, radius + 3) }),
    svg("path", { class: "shape", d: outline(status, radius) }),
    store.answer.regenerative.includes(key) &&
      svg("circle", { class: "dot", cy: -0.8 * radius + 5, r: 2 }),
    typeset([{ text: fields.name ?? "", style: "" }], MOST_LETTERS - 3, {
      class: "name",
      y: caption.length ? 0 : 5,
    }),
    typeset(caption, MOST_LETTERS, { class: "label", y: 13 }),
    !store.model.plant &&
      svg(
        "g",
        { class: "handle", transform: `translate(${0.9 * side} ${-0.6 * radius})` },
        svg("title", {}, "Drag from here to add a transition"),
        svg("circle", { r: 8 }),
        svg("path", { d: "M-4,0H4M0,-4V4" }),
      ),
  );
}

/** @param {Disc[]} all */
function transitionElements(all) {
  const { transitions } = store.model;
  const discOf = new Map(all.map((disc) => [disc.key, disc]));
  /** @type {{centre: Point, radius: number}[]} */
  const obstacles = [...all, ...all.filter((disc) => isStart(disc.key)).map(startArrow)];
  const lit = litTransitions();
  return transitions.map((row, index) => {
    const [source, target] = [row.source, row.target].map(
      (key) => /** @type {Disc} */ (discOf.get(key)),
    );
    const joins = (/** @type {Transition} */ other) =>
      other.source === row.source && other.target === row.target;
    const lane = transitions.slice(0, index + 1).filter(joins).length;
    const isAlone =
      transitions.filter(
        (other) => joins(other) || (other.source === row.target && other.target === row.source),
      ).length === 1;
    const neighbours = transitions
      .filter((other) => (other.source === row.source) !== (other.target === row.source))
      .map(
        (other) =>
          /** @type {Disc} */ (
            discOf.get(other.source === row.source ? other.target : other.source)
          ).centre,
      );
    const arrow =
      source === target
        ? loopAt(source, lane, neighbours)
        : arrowBetween(source, target, isAlone ? 0 : lane, all);
    const caption = captionOf(row.key).length ? captionOf(row.key) : [{ text: "?", style: "" }];
    const width = Math.min(lengthOf(caption), 2 * MOST_LETTERS) * (LETTER_WIDTH + 1);
    const place = captionPlace(arrow, width, obstacles);
    obstacles.push({ centre: place, radius: width / 2 });
    const name = `Transition ${nameOf(row.source)} to ${nameOf(row.target)}`;
    return svg(
      "g",
      {
        class: `transition ${marks(row.key, lit.has(row))}`,
        role: "button",
        "aria-label": name,
        "data-key": row.key,
      },
      svg("title", {}, tooltip(row.key) || name),
      svg("path", { class: "grip", d: arrow.path }),
      svg("path", { class: "line", d: arrow.path }),
      svg("path", { class: "head", d: arrow.head }),
      typeset(caption, 2 * MOST_LETTERS, { x: place.x, y: place.y + 4 }),
    );
  });
}

/** Find the transitions of the lit circuit. A step may pass states that are not regenerative. */
function litTransitions() {
  const { transitions } = store.model;
  const passed = (/** @type {number} */ key) => !store.answer.regenerative.includes(key);
  /** @type {(from: number, near: "source" | "target", far: "source" | "target") => Set<number>} */
  const reached = (from, near, far) => {
    const found = new Set([from]);
    for (const key of found) {
      for (const row of transitions) if (row[near] === key && passed(row[far])) found.add(row[far]);
    }
    return found;
  };
  const steps = store.lit.slice(1).flatMap((to, index) => {
    const after = reached(store.lit[index], "source", "target");
    const before = reached(to, "target", "source");
    return transitions.filter((row) => after.has(row.source) && before.has(row.target));
  });
  return new Set(steps);
}

export function renderCanvas() {
  const { model, answer, selected, lit } = store;
  byId("hint").hidden = model.states.length > 0;
  byId("legend").hidden = model.states.length === 0;
  const shape = [
    model.states,
    model.transitions,
    model.start,
    model.scale,
    !model.plant,
    answer.captions,
    answer.remarks,
    answer.regenerative,
    answer.base,
    selected,
    lit,
    dragged,
  ];
  rebuild(picture, shape, () => {
    const all = discs();
    const states = model.states.map((state, index) => stateElement(state, all[index]));
    return [...transitionElements(all), ...states];
  });
  picture.classList.toggle("dimmed", lit.length > 0);
}

/**
 * Show a drag: a state on its way, or an arrow between two points.
 * @param {typeof dragged} state
 * @param {Point[]} arrow
 */
export function showDrag(state, [from, to] = []) {
  dragged = state;
  show(
    preview,
    from && svg("path", { d: `M${from.x},${from.y}L${to.x},${to.y}${arrowHead(from, to)}` }),
  );
  renderCanvas();
}

export function renderLegend() {
  /** @type {(text: string, kind: string, ...parts: Node[]) => HTMLElement} */
  const entry = (text, kind, ...parts) =>
    html("li", {}, svg("svg", { viewBox: "-10 -9 20 18", class: `state ${kind}` }, ...parts), text);
  const statuses = ["up", "reduced", "idle", "failed"].map((status) =>
    entry(status, status, svg("path", { class: "shape", d: outline(status, 7) })),
  );
  const rings = [5, 8].map((radius) => svg("path", { class: "ring", d: outline("up", radius) }));
  show(
    byId("legend"),
    ...statuses,
    entry("regenerative", "", svg("circle", { class: "dot", r: 2 })),
    entry("base", "", ...rings),
  );
}
