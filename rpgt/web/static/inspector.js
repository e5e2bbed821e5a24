/** The side panel, which edits every attribute of what is chosen. */

import { fieldControl } from "./controls.js";
import { button, byId, html, rebuild, show } from "./dom.js";
import { remove } from "./edits.js";
import { CLOCK, MODEL, PARAMETER, STATE, TRANSITION } from "./fields.js";
import { formOf, lawControls } from "./laws.js";
import { announce } from "./notices.js";
import { openPlantForm } from "./plant.js";
import { edit, remarkOn, rowOf, store } from "./store.js";

/** @import { Field } from "./fields.js" */

const help = html("p", { class: "help" });
const law = html("div", { class: "law" });

/** @returns {[string, Field[]]} */
function kindOfSelection() {
  const { model, selected } = store;
  const has = (/** @type {{key: number}[]} */ rows) => rows.some((row) => row.key === selected);
  if (has(model.states)) return ["State", STATE];
  if (has(model.transitions)) return ["Transition", TRANSITION];
  if (has(model.parameters)) return ["Parameter", PARAMETER];
  return has(model.clocks) ? ["Clock", CLOCK] : ["Model", MODEL];
}

export function renderInspector() {
  const { model, selected } = store;
  const [title, fields] = kindOfSelection();
  rebuild(byId("inspector"), [selected, title, Boolean(model.plant)], () => {
    const rows = fields.flatMap((field) => {
      if (field.name === "law") return [law];
      const row = html("label", {}, html("span", {}, field.label), fieldControl(selected, field));
      return field.name === "clock" ? [row, law] : [row];
    });
    const canDelete = selected !== 0 && !model.plant;
    return [
      html(
        "h2",
        {},
        title,
        canDelete && button("Delete", () => remove(selected), { class: "quiet" }),
      ),
      html("div", { class: "form", onfocusin: renderHelp }, ...plantButtons(), ...rows),
      help,
    ];
  });
  const named = rowOf(model, selected)?.fields.clock?.trim();
  const clock = model.clocks.find(
    (each) => each.key === selected || (named && each.fields.name === named),
  );
  rebuild(law, [clock?.key, formOf(clock)], () => (clock ? lawControls(clock) : []));
  renderHelp();
}

/** Show the fault of what is chosen, or else the meaning of the field that has the cursor. */
function renderHelp() {
  const remark = remarkOn(store.selected);
  const isFault = remark?.kind === "fault" && (store.selected !== 0 || remark.field !== "");
  const focused = byId("inspector").querySelector("label :focus");
  help.classList.toggle("error", isFault);
  show(help, isFault ? `${remark.text} ${remark.remedy}` : focused?.getAttribute("title"));
}

function plantButtons() {
  if (!store.model.plant || store.selected) return [];
  const unfold = () => {
    edit((model) => (model.plant = null));
    announce(
      "This is now a diagram of one size. No parameter changes its number of units or repairmen.",
    );
  };
  const hint = "Then you can change each state and transition, but no longer the subsystems.";
  return [
    button("Change the plant…", () => openPlantForm(store.model)),
    button("Make it a plain diagram", unfold, { title: hint }),
  ];
}
