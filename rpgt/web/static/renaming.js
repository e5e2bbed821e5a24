/** When a parameter or a clock gets a new name, the places that use it follow. */

import { rowsOf } from "./store.js";

/** @import { Fields, Model, Row } from "./types.js" */

/** A number, so that the e of 1e-3 is passed over, or else a name. */
const TOKEN = /[0-9.]+(?:[eE][-+]?[0-9]+)?|[\p{L}_][\p{L}\p{N}_.]*(?![\p{L}\p{N}_.]|\s*=)/gu;
const NAME = /^[\p{L}_][\p{L}\p{N}_]*$/u;
/** Names that mean something else in an expression, and may be passed on the way to a longer one. */
const RESERVED = ["exp", "log", "sqrt", "Gamma", "mtsf", "availability", "unavailability"];
const WITH_CLOCKS = ["clock", "paused", "restart"];
const WITH_PARAMETERS = [
  ...["rate", "probability", "sojourn", "capacity", "reward", "initial", "value", "profit", "text"],
  ...["failure", "repair", "units", "needed", "spare_failure", "reduced_capacity", "repairmen"],
];

/**
 * @param {Fields} fields
 * @param {string[]} names
 * @param {(text: string) => string} change
 */
function changeIn(fields, names, change) {
  for (const name of names.filter((each) => fields[each])) fields[name] = change(fields[name]);
}

/**
 * Follow each letter as it is typed. Past a name that cannot be used, the uses wait for the next.
 * @param {Model} model
 * @param {number} key The row, which has its new name already.
 * @param {string} before Its name before this edit.
 */
export function followRenaming(model, key, before) {
  const rows = [model.parameters, model.clocks].find((each) => each.some((row) => row.key === key));
  const row = rows?.find((each) => each.key === key);
  if (!rows || !row) return;
  const name = row.fields.name.trim();
  const old = (row.usedAs ??= before.trim());
  const isOther = (/** @type {Row} */ each) => each !== row && each.fields.name?.trim() === name;
  if (!NAME.test(name) || RESERVED.includes(name) || rows.some(isOther)) return;
  row.usedAs = name;
  if (!old) return;
  const all = [model, ...rowsOf(model), ...(model.plant ? [model.plant] : [])].map(
    (each) => each.fields,
  );
  if (rows === model.clocks) {
    const inList = (/** @type {string} */ text) =>
      text.replace(/[^,;]+/g, (each) =>
        each.trim() === old ? each.replace(old, () => name) : each,
      );
    for (const fields of all) changeIn(fields, WITH_CLOCKS, inList);
    return;
  }
  const inExpression = (/** @type {string} */ text) =>
    text.replace(TOKEN, (each) => (each === old ? name : each));
  for (const fields of all) changeIn(fields, WITH_PARAMETERS, inExpression);
  for (const clock of model.clocks)
    changeIn(clock.arguments, Object.keys(clock.arguments), inExpression);
}
