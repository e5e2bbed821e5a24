/** The tabs of the studies. Each has a form, and follows the model while it is shown. */

import { Activity } from "./activity.js";
import { blockElement } from "./blocks.js";
import { circuitTable } from "./circuits.js";
import { plainControl } from "./controls.js";
import { button, html, offer, show } from "./dom.js";
import { giveFile, studiesRun } from "./downloads.js";
import { meaning, store } from "./store.js";
import { KINDS, obstacle } from "./study-kinds.js";

/** @import { Kind } from "./study-kinds.js" */
/** @import { Tab } from "./tabs.js" */

/**
 * @param {Kind} kind
 * @returns {Tab}
 */
function studyTab(kind) {
  const activity = new Activity();
  const output = html("div", { class: "output" });
  const controls = kind.fields.map((field) => plainControl(field, field.options?.[0]?.[0]));
  const labels = controls.map((control, index) =>
    html("label", {}, html("span", {}, kind.fields[index].label), control),
  );
  const onsubmit = (/** @type {Event} */ event) => {
    event.preventDefault();
    if (!obstacle(Boolean(kind.needsNoValues))) start();
  };
  const go = html("button", { class: kind.isSlow && "primary" }, "Run");
  const form = html(
    "form",
    { onsubmit, onchange: () => render(), oninput: () => fade() },
    ...labels,
    controls.length > 0 && go,
    activity.element,
  );
  const study = () => ({
    name: kind.name,
    options: Object.fromEntries(controls.map((each) => [each.name, each.value])),
  });
  const question = () => JSON.stringify([meaning(), study()]);
  let asked = "";
  let answered = "";
  const fade = () => output.classList.toggle("stale", answered !== question());

  function start() {
    const own = (asked = question());
    const chosen = study();
    output.classList.add("stale");
    studiesRun.delete(kind.name);
    activity.start("study", { document: store.model, ...chosen }, (result, warnings) => {
      studiesRun.set(kind.name, {
        study: chosen,
        title: kind.title,
        isInReport: Boolean(kind.isInReport),
      });
      answered = own;
      fade();
      /** @type {(label: string, what: string, suffix: string) => HTMLElement} */
      const saver = (label, what, suffix) =>
        button(
          label,
          () =>
            activity.start(
              "download",
              { document: store.model, what, suffix, studies: [chosen] },
              giveFile,
            ),
          { class: "quiet" },
        );
      const savers = result.plot
        ? [saver("Download the plot", "plot", "png"), saver("Download the table", "table", "xlsx")]
        : [];
      show(output, ...resultElements(kind, result, warnings, savers));
    });
  }

  function render() {
    const names = store.model.parameters
      .filter((row) => row.fields.value)
      .map((row) => [row.fields.name, store.answer.parameters[row.key]?.symbol ?? row.fields.name]);
    for (const control of controls) {
      if (control.name === "parameter") offer(control, names);
      if (control.name === "other") offer(control, [["", "none"], ...names]);
      if (
        kind.name === "cut-offs" &&
        control.name === "measure" &&
        !control.value &&
        !store.model.fields.profit
      ) {
        control.value = "availability";
        controls[2].value ||= "0.9";
      }
    }
    fade();
    if (asked === question() || store.isPending) return;
    const reason = obstacle(Boolean(kind.needsNoValues));
    if (reason || kind.isSlow) {
      asked = answered = "";
      activity.cancel(reason);
      output.classList.remove("stale");
      show(
        output,
        !reason &&
          html(
            "p",
            { class: "help" },
            "Press Run to check the answers by simulation, an independent method.",
          ),
      );
    } else {
      start();
    }
  }

  return {
    title: kind.title,
    element: html("div", { class: "study" }, form, output),
    render,
    isTall: !["circuits", "cut-offs"].includes(kind.name),
  };
}

/**
 * @param {Kind} kind
 * @param {any} result
 * @param {string[]} warnings
 * @param {HTMLElement[]} savers
 */
function resultElements(kind, result, warnings, savers) {
  const notes = [...new Set([...result.notes, ...warnings])].map((note) =>
    html("p", { class: "note" }, note),
  );
  const blocks = [
    result.circuits && circuitTable(result.circuits),
    ...result.blocks.map(blockElement),
  ];
  const plot =
    result.plot &&
    html("img", { src: `data:image/svg+xml;base64,${result.plot}`, alt: `Plot: ${kind.title}` });
  return [
    plot,
    html("div", {}, savers.length > 0 && html("div", {}, ...savers), ...notes, ...blocks),
  ];
}

export function studyTabs() {
  return KINDS.map(studyTab);
}
