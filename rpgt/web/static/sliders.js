/** A box and a slider for each parameter. */

import { fieldControl } from "./controls.js";
import { byId, html, rebuild } from "./dom.js";
import { PARAMETER } from "./fields.js";
import { edit, endGroup, rowOf, store } from "./store.js";

/** @import { Row } from "./types.js" */

/**
 * @typedef {object} Scale
 * @property {number[]} limits The slider's least and greatest place, and its step.
 * @property {(place: number) => number} valueAt
 * @property {(value: number) => number} placeOf
 */

/**
 * @param {string} range
 * @param {number} anchor The value that was last typed. The slider goes to ten times either side.
 * @returns {Scale}
 */
function scaleFor(range, anchor) {
  const even = (/** @type {number[]} */ ...limits) => ({
    limits,
    valueAt: Number,
    placeOf: Number,
  });
  if (range === "whole") return even(1, Math.max(6, 2 * anchor), 1);
  if (range === "share" || anchor === 0) return even(0, 1, 0.01);
  return {
    limits: [-1, 1, 0.02],
    valueAt: (place) => (place ? Number((anchor * 10 ** place).toPrecision(3)) : anchor),
    placeOf: (value) => Math.log10(value / anchor),
  };
}

/** @param {Row} row */
function line({ key }) {
  const symbol = html("span");
  const box = fieldControl(key, PARAMETER[1]);
  const slider = html("input", { type: "range", onchange: endGroup });
  let anchor = NaN;
  let slid = NaN;
  let range = "positive";
  slider.addEventListener("input", () => {
    slid = scaleFor(range, anchor).valueAt(slider.valueAsNumber);
    edit(
      (model) => Object.assign(rowOf(model, key)?.fields ?? {}, { value: String(slid) }),
      `slider ${key}`,
    );
  });

  function refresh() {
    const { name = "", value = "" } = rowOf(store.model, key)?.fields ?? {};
    const known = store.answer.parameters[key];
    symbol.textContent = symbol.title = known?.symbol ?? name;
    box.ariaLabel = `Value of ${name}`;
    slider.ariaLabel = `Slider of ${name}`;
    slider.ariaValueText = value;
    const number = value.trim() ? Number(value.replace(",", ".")) : NaN;
    slider.disabled = !Number.isFinite(number); // an expression follows other parameters
    if (slider.disabled || number === slid) return;
    anchor = number;
    range = known?.range ?? range;
    const scale = scaleFor(range, anchor);
    [slider.min, slider.max, slider.step] = scale.limits.map(String);
    slider.valueAsNumber = scale.placeOf(number);
    slid = NaN;
  }

  return { element: html("div", { class: "slider" }, symbol, box, slider), refresh };
}

/** @type {Map<number, ReturnType<typeof line>>} */
let lines = new Map();

export function renderSliders() {
  const rows = store.model.parameters.filter((row) => row.fields.name?.trim());
  lines = new Map(rows.map((row) => [row.key, lines.get(row.key) ?? line(row)]));
  rebuild(byId("sliders"), [...lines.keys()], () => [
    html("h2", {}, "Parameters"),
    rows.length === 0 &&
      html(
        "p",
        { class: "help" },
        "Write a rate as a name, such as lambda. It then gets a value and a slider here.",
      ),
    ...[...lines.values()].map((each) => each.element),
  ]);
  for (const each of lines.values()) each.refresh();
}
