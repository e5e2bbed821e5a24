/** The table of circuits. Pointing at one lights it up on the canvas. */

import { html } from "./dom.js";
import { nameOf, store, update } from "./store.js";

/** @typedef {{state: number, counts: number[], levels: number[][][]}} StateCircuits */

const HEADINGS = ["State", "Primary circuits", "Secondary", "Tertiary"];

/** @param {number[]} path */
function chip(path) {
  const light = () => update({ lit: path });
  const darken = () => update({ lit: [] });
  const events = { onpointerenter: light, onfocus: light, onpointerleave: darken, onblur: darken };
  return html("button", { class: "chip", ...events }, `(${path.map(nameOf).join(", ")})`);
}

/** @param {StateCircuits} found */
function line({ state, counts, levels }) {
  const cells = levels.map((paths, level) => {
    const more = counts[level] - paths.length;
    return html("td", {}, ...paths.map(chip), more > 0 && ` and ${more} more`);
  });
  const name = state === store.answer.base ? `${nameOf(state)} (base)` : nameOf(state);
  return html("tr", {}, html("th", {}, name), ...cells);
}

/** @param {StateCircuits[]} states */
export function circuitTable(states) {
  const header = html("tr", {}, ...HEADINGS.map((text) => html("th", {}, text)));
  return html(
    "table",
    { class: "result circuits" },
    html("thead", {}, header),
    html("tbody", {}, ...states.map(line)),
  );
}
