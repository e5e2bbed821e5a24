/** The dialog that starts a model from an example, a plant or a file. */

import { Activity } from "./activity.js";
import { plainControl } from "./controls.js";
import { button, html } from "./dom.js";
import { studiesRun } from "./downloads.js";
import { replaceModel, scaled } from "./edits.js";
import { announce, openDialog } from "./notices.js";
import { openPlantForm } from "./plant.js";
import { blankModel, store } from "./store.js";
import { fit } from "./viewport.js";

/** @import { Model } from "./types.js" */

const FAILED = { name: "failed", label: "Failed states", example: "or mark them later" };
const TIME = {
  name: "time",
  label: "Its numbers are",
  options: [
    ["", "as the file says"],
    ["continuous", "rates"],
    ["discrete", "probabilities per step"],
  ],
};

/**
 * @param {File} file
 * @returns {Promise<string>}
 */
function inBase64(file) {
  const reader = new FileReader();
  reader.readAsDataURL(file);
  return new Promise((resolve) =>
    reader.addEventListener("loadend", () =>
      resolve(String(reader.result).split(",").at(-1) ?? ""),
    ),
  );
}

export function openStart() {
  const activity = new Activity();
  /** @type {(model: Model, warnings: string[]) => void} */
  const use = (model, warnings) => {
    studiesRun.clear();
    replaceModel(scaled(model, crypto.randomUUID()));
    dialog.close();
    fit();
    if (warnings.length) announce(warnings.join(" "));
  };
  const examples = Object.entries(store.catalogue.examples).map(([name, title]) =>
    button(title, () => activity.start("open-example", { name }, use)),
  );
  const accept = store.catalogue.suffixes.map((suffix) => `.${suffix}`).join(",");
  const chooser = html("input", { type: "file", accept, "aria-label": "A file to open" });
  const [failed, time] = [FAILED, TIME].map((field) => plainControl(field));
  const upload = async () => {
    const file = chooser.files?.[0];
    if (!file) return;
    const given = {
      name: file.name,
      content: await inBase64(file),
      failed: failed.value,
      time: time.value,
    };
    activity.start("open-upload", given, use);
  };
  const newPlant = () => {
    dialog.close();
    openPlantForm(blankModel());
  };
  const dialog = openDialog(
    "Start from",
    html("p", { class: "help" }, "Undo brings back the model that you have now."),
    html(
      "div",
      { class: "row" },
      button("A blank canvas", () => use(blankModel(), [])),
      button("A plant of subsystems…", newPlant),
    ),
    html("h3", {}, "An example"),
    html("div", { class: "examples" }, ...examples),
    html("h3", {}, "A file: Excel, CSV, TOML, DOT, GraphML or PRISM"),
    html(
      "div",
      { class: "row", onchange: upload },
      html("label", {}, FAILED.label, failed),
      html("label", {}, TIME.label, time),
      chooser,
    ),
    activity.element,
  );
  dialog.addEventListener("close", () => activity.cancel());
}
