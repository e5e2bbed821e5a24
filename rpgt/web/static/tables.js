/** The tables of states, transitions, parameters and clocks. All can be edited by keyboard. */

import { fieldControl, focusField } from "./controls.js";
import { button, html, rebuild } from "./dom.js";
import { addClock, addParameter, addState, addTransition, remove } from "./edits.js";
import { CLOCK, PARAMETER, STATE, TRANSITION } from "./fields.js";
import { formOf, lawControls } from "./laws.js";
import { announce } from "./notices.js";
import { remarkOn, store, update } from "./store.js";
import { fit } from "./viewport.js";

/** @import { Field } from "./fields.js" */
/** @import { Tab } from "./tabs.js" */
/** @import { Clock, Row } from "./types.js" */

/**
 * @param {string} noun
 * @param {Field[]} fields
 * @param {() => Row[]} rowsNow
 * @param {() => number} add It gives the key of the new row, or 0.
 * @returns {Tab}
 */
function tableTab(noun, fields, rowsNow, add) {
  const body = html("tbody");
  const headings = fields.map((field) => html("th", { title: field.hint }, field.label));
  const adder = button(`Add a ${noun}`, () => focusField(body, add(), fields[0].name));
  const table = html(
    "table",
    { class: `sheet ${noun}s` },
    html("thead", {}, html("tr", {}, ...headings, html("td"))),
    body,
  );

  /** @param {Row} row @param {number} index */
  function line(row, index) {
    const name = `${noun} ${index + 1}`;
    const cells = fields.map((field) =>
      field.name === "law"
        ? html("td", { class: "law" }, ...lawControls(/** @type {Clock} */ (row)))
        : html("td", {}, fieldControl(row.key, field, `${field.label} of ${name}`)),
    );
    const erase = () => {
      remove(row.key);
      adder.focus();
    };
    const cross = button("✕", erase, { class: "quiet", "aria-label": `Delete ${name}` });
    const onfocusin = () => store.selected !== row.key && update({ selected: row.key });
    return html("tr", { onfocusin }, ...cells, html("td", {}, cross));
  }

  function render() {
    const rows = rowsNow();
    const shape = rows.map((row) => [row.key, formOf(/** @type {Clock} */ (row))]);
    rebuild(body, shape, () => rows.map(line));
    rows.forEach((row, index) => {
      body.rows[index].classList.toggle("selected", row.key === store.selected);
      body.rows[index].classList.toggle("fault", remarkOn(row.key)?.kind === "fault");
    });
  }

  return {
    title: `${noun[0].toUpperCase()}${noun.slice(1)}s`,
    element: html("div", {}, table, adder),
    render,
  };
}

function addStateAndShowIt() {
  const key = addState();
  fit();
  return key;
}

function addAnyTransition() {
  const [first, second = first] = store.model.states;
  if (first) return addTransition(first.key, second.key);
  announce("Add the states first.");
  return 0;
}

export function tableTabs() {
  return [
    tableTab("state", STATE, () => store.model.states, addStateAndShowIt),
    tableTab("transition", TRANSITION, () => store.model.transitions, addAnyTransition),
    tableTab("parameter", PARAMETER, () => store.model.parameters, addParameter),
    tableTab("clock", CLOCK, () => store.model.clocks, addClock),
  ];
}
