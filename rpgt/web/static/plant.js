/** The form of a plant: subsystems in series, which share repairmen. */

import { Activity } from "./activity.js";
import { plainControl } from "./controls.js";
import { button, html, show } from "./dom.js";
import { newRow, replaceModel, scaled } from "./edits.js";
import { PLANT, SUBSYSTEM } from "./fields.js";
import { openDialog } from "./notices.js";
import { fit } from "./viewport.js";

/** @import { Field } from "./fields.js" */
/** @import { Fields, Model, Row } from "./types.js" */

/**
 * @param {Fields} fields
 * @param {Field} field
 * @param {string} label
 */
function controlOf(fields, field, label = field.label) {
  const control = plainControl(field, fields[field.name], label);
  control.addEventListener("input", () => (fields[field.name] = control.value));
  return control;
}

/** @param {Model} original A plant to change, or a blank model. */
export function openPlantForm(original) {
  const model = structuredClone(original);
  const plant = (model.plant ??= { fields: {}, subsystems: [] });
  const body = html("tbody");
  const activity = new Activity();

  /** @param {Row} row @param {number} index */
  function line(row, index) {
    const name = `subsystem ${index + 1}`;
    const cells = SUBSYSTEM.map((field) =>
      html("td", {}, controlOf(row.fields, field, `${field.label} of ${name}`)),
    );
    const erase = () => {
      plant.subsystems.splice(index, 1);
      render();
    };
    return html(
      "tr",
      {},
      ...cells,
      html("td", {}, button("✕", erase, { class: "quiet", "aria-label": `Delete ${name}` })),
    );
  }

  function render() {
    show(body, ...plant.subsystems.map(line));
  }

  function add() {
    const number = plant.subsystems.length + 1;
    const name = String.fromCharCode("A".charCodeAt(0) + ((number - 1) % 26));
    plant.subsystems.push(
      newRow(model, { name, failure: `lambda${number}`, repair: `mu${number}` }),
    );
    render();
  }

  function build() {
    activity.start("build-plant", { document: model }, (built) => {
      replaceModel(scaled(built, model.lineage));
      dialog.close();
      fit();
    });
  }

  while (!original.plant && plant.subsystems.length < 2) add();
  render();
  const header = html(
    "tr",
    {},
    ...SUBSYSTEM.map((field) => html("th", {}, field.label)),
    html("td"),
  );
  const dialog = openDialog(
    "A plant",
    html(
      "p",
      { class: "help" },
      "The plant stops when any subsystem has fewer good units than it needs. A rate may be a number, a name, or a law such as weibull(shape=2, mean=5).",
    ),
    html("table", { class: "sheet subsystems" }, html("thead", {}, header), body),
    button("Add a subsystem", add),
    html(
      "p",
      { class: "row" },
      ...PLANT.map((field) => html("label", {}, field.label, controlOf(plant.fields, field))),
    ),
    html("footer", {}, activity.element, button("Build the diagram", build, { class: "primary" })),
  );
  dialog.classList.add("wide");
  dialog.addEventListener("close", () => activity.cancel());
}
