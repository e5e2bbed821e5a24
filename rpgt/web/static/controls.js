/** Boxes and lists that are tied to the model. One field may have several, and all stay alike. */

import { html, offer } from "./dom.js";
import { followRenaming } from "./renaming.js";
import { edit, endGroup, remarkOn, rowOf, store } from "./store.js";

/** @import { Field } from "./fields.js" */
/** @import { Model, Row } from "./types.js" */

/**
 * @typedef {object} Binding
 * @property {number} key The row, or 0 for the whole model.
 * @property {string} field The field whose remarks it shows.
 * @property {(model: Model) => string} read
 * @property {(model: Model, value: string) => void} write
 * @property {() => string[][]} [options]
 */

const RANDOM = "by probabilities";

/** @type {WeakMap<Element, Binding>} */
const bindings = new WeakMap();

/**
 * Make a box with no tie to the model.
 * @param {Field} field
 * @param {string} value
 * @param {string} label
 */
export function plainControl(field, value = "", label = field.label) {
  const shared = { "aria-label": label, title: field.hint, name: field.name };
  const control = field.options
    ? html("select", shared)
    : html("input", {
        ...shared,
        list: field.list,
        placeholder: field.example,
        autocomplete: "off",
        spellcheck: "false",
      });
  if (field.options) offer(control, withValue(field.options, value));
  control.value = value;
  return control;
}

/**
 * A file may hold a value that a list lacks. The list must still show it.
 * @param {string[][]} options
 * @param {string} value
 */
function withValue(options, value) {
  return options.some(([each]) => each === value) ? options : [...options, [value, value]];
}

/**
 * @param {Field} field
 * @param {Binding} binding
 * @param {string} label
 */
export function boundControl(field, binding, label) {
  const control = plainControl({ ...field, options: binding.options?.() }, "", label);
  const name = `${binding.key}:${field.name}`;
  control.dataset.focus = name;
  control.addEventListener("input", () => {
    edit((model) => {
      delete rowOf(model, binding.key)?.isOffered;
      binding.write(model, control.value);
    }, name);
  });
  control.addEventListener("change", endGroup);
  bindings.set(control, binding);
  return control;
}

/**
 * Make the control of one field of a row.
 * @param {number} key
 * @param {Field} field
 * @param {string} label
 */
export function fieldControl(key, field, label = field.label) {
  const isState = key ? ["source", "target"].includes(field.name) : field.name === "start";
  return boundControl(
    field,
    isState ? stateBinding(key, field.name) : textBinding(key, field),
    label,
  );
}

/**
 * @param {number} key
 * @param {Field} field
 * @returns {Binding}
 */
function textBinding(key, { name, options }) {
  /** @type {(model: Model) => Row | Model} */
  const owner = (model) => rowOf(model, key) ?? model;
  return {
    key,
    field: name,
    read: (model) => owner(model).fields[name] ?? "",
    write: (model, value) => {
      const row = owner(model);
      const old = row.fields[name] ?? "";
      row.fields[name] = value;
      if (name === "name") followRenaming(model, key, old);
      if (name === "label" && "letters" in row) row.letters = [];
    },
    options: options && (() => options),
  };
}

/**
 * @param {number} key
 * @param {string} name It holds the key of a state.
 * @returns {Binding}
 */
function stateBinding(key, name) {
  /** @type {(model: Model) => Record<string, unknown>} */
  const owner = (model) => rowOf(model, key) ?? model;
  const states = () => store.model.states.map((state) => [String(state.key), state.fields.name]);
  return {
    key,
    field: key ? name : "initial",
    read: (model) => (!key && hasRandomStart() ? RANDOM : String(owner(model)[name] ?? "")),
    write: (model, value) => (owner(model)[name] = value ? Number(value) : null),
    options: key ? states : () => [["", "the first"], ...states()],
  };
}

function hasRandomStart() {
  return store.model.states.some((state) => state.fields.initial?.trim());
}

/** @param {Binding} binding */
function followsFromPlant({ key, field }) {
  if (!store.model.plant) return false;
  return key
    ? !store.model.parameters.some((row) => row.key === key)
    : ["initial", "time"].includes(field);
}

/** Show the model's values, and the remarks on them, in every control. */
export function refreshControls() {
  for (const control of document.querySelectorAll("input, select")) {
    const binding = bindings.get(control);
    if (!binding || !(control instanceof HTMLInputElement || control instanceof HTMLSelectElement))
      continue;
    const value = binding.read(store.model);
    if (binding.options) offer(control, withValue(binding.options(), value));
    if (control.value !== value) control.value = value;
    control.disabled =
      followsFromPlant(binding) ||
      (binding.key === 0 && binding.field === "initial" && hasRandomStart());
    const remark = remarkOn(binding.key, binding.field);
    control.classList.toggle("todo", remark?.kind === "todo");
    control.setAttribute("aria-invalid", String(remark?.kind === "fault"));
  }
}

/**
 * Put the cursor in a field, if it is shown within an element.
 * @param {Element} within
 * @param {number} key
 * @param {string} field
 */
export function focusField(within, key, field) {
  const control = within.querySelector(`[data-focus="${key}:${field}"]`);
  if (control instanceof HTMLElement) control.focus();
  if (control instanceof HTMLInputElement) control.select();
  return control !== null;
}
