/** The controls of a clock's law: a list of laws, and a named box for each argument. */

import { boundControl, fieldControl } from "./controls.js";
import { html } from "./dom.js";
import { store } from "./store.js";

/** @import { Binding } from "./controls.js" */
/** @import { Clock, Model } from "./types.js" */

const LISTED = ["empirical", "hyperexponential"];
const LIST_HINT = "Several numbers, as in 0.5; 1.5; 4";
const UNCHOSEN = [["", "choose a law…"]];
const OTHERS = [
  ["general", "general: formulas only"],
  ["text", "another law, written out"],
];

/**
 * @param {Model} model
 * @param {number} key
 */
function clockOf(model, key) {
  return model.clocks.find((clock) => clock.key === key);
}

/**
 * Name a law's family with its fields, as in "weibull(shape, scale)".
 * @param {string} family
 * @param {string[]} fields
 */
function formName(family, fields) {
  return fields.length ? `${family}(${fields.join(", ")})` : family;
}

/** @param {Clock | undefined} clock */
export function formOf(clock) {
  return formName(clock?.fields.law ?? "", Object.keys(clock?.arguments ?? {}));
}

/**
 * @param {number} key
 * @returns {Binding}
 */
function lawBinding(key) {
  const { laws } = store.catalogue;
  const forms = laws.map((law) => [
    formName(law.family, law.fields),
    `${law.title} (${law.fields.join(", ")})`,
  ]);
  return {
    key,
    field: "law",
    options: () => [...UNCHOSEN, ...forms, ...OTHERS],
    read: (model) => formOf(clockOf(model, key)),
    write: (model, value) => {
      const clock = clockOf(model, key);
      const form = laws.find((law) => formName(law.family, law.fields) === value);
      if (!clock) return;
      clock.fields.law = form?.family ?? value;
      // An argument of the same name keeps its value.
      const kept = (form?.fields ?? []).map((name) => [name, clock.arguments[name] ?? ""]);
      clock.arguments = Object.fromEntries(kept);
    },
  };
}

/**
 * @param {number} key
 * @param {string} name
 * @returns {Binding}
 */
function argumentBinding(key, name) {
  return {
    key,
    field: "law",
    read: (model) => clockOf(model, key)?.arguments[name] ?? "",
    write: (model, value) => Object.assign(clockOf(model, key)?.arguments ?? {}, { [name]: value }),
  };
}

/**
 * Make the labelled controls.
 * @param {Clock} clock
 */
export function lawControls({ key, fields, arguments: given }) {
  /** @type {(text: string, control: HTMLElement) => HTMLElement} */
  const labelled = (text, control) => html("label", {}, html("span", {}, text), control);
  const list = boundControl({ name: "law", label: "Law" }, lawBinding(key), "Law");
  const boxes = Object.keys(given).map((name) => {
    const field = {
      name: `argument-${name}`,
      label: name,
      hint: LISTED.includes(fields.law) ? LIST_HINT : "A number, or a name such as alpha.",
    };
    return labelled(name, boundControl(field, argumentBinding(key, name), `${name} of the law`));
  });
  if (fields.law === "text") {
    const field = { name: "text", label: "Written law", example: "weibull(2, 10, location=1)" };
    boxes.push(labelled("text", fieldControl(key, field)));
  }
  return [labelled("Law", list), ...boxes];
}
