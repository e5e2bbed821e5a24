/** The studies, and the fields of their forms. */

import { store } from "./store.js";

/** @import { Field } from "./fields.js" */

/**
 * @typedef {object} Kind
 * @property {string} name
 * @property {string} title
 * @property {Field[]} fields
 * @property {boolean} [needsNoValues]
 * @property {boolean} [isSlow] It runs only when asked to.
 * @property {boolean} [isInReport]
 */

/** @type {(example: string) => Field} */
const measure = (example) => ({
  name: "measure",
  label: "Measure",
  example,
  list: "measure-names",
});
const PARAMETER = { name: "parameter", label: "Vary", options: [] };
const TERMS = [
  ["parameters", "the parameters"],
  ["transforms", "transforms g*(s)"],
  ["probabilities", "p and μ"],
];

/** @type {Kind[]} */
export const KINDS = [
  {
    name: "formulas",
    title: "Formulas",
    needsNoValues: true,
    fields: [
      { name: "terms", label: "In terms of", options: TERMS },
      {
        name: "form",
        label: "Form",
        options: [
          ["", "the shortest"],
          ["compact", "in steps"],
          ["fraction", "one fraction"],
        ],
      },
      measure("all"),
    ],
  },
  { name: "circuits", title: "Circuits", needsNoValues: true, fields: [] },
  {
    name: "curves",
    title: "Curves",
    isInReport: true,
    fields: [{ name: "until", label: "Until time", example: "auto" }, measure("the usual")],
  },
  {
    name: "sweep",
    title: "Sweep",
    isInReport: true,
    fields: [
      measure("availability"),
      PARAMETER,
      { name: "from", label: "from", example: "auto" },
      { name: "to", label: "to", example: "auto" },
      { name: "other", label: "A curve for each", options: [] },
      {
        name: "values",
        label: "at",
        example: "auto",
        hint: "Several values, as in 0.5; 1; 2",
      },
    ],
  },
  {
    name: "cut-offs",
    title: "Cut-offs",
    isInReport: true,
    fields: [
      PARAMETER,
      { ...measure("profit"), label: "until" },
      { name: "target", label: "equals", example: "0" },
    ],
  },
  {
    name: "sensitivity",
    title: "Sensitivity",
    isInReport: true,
    fields: [measure("availability")],
  },
  {
    name: "simulation",
    title: "Simulation",
    isSlow: true,
    fields: [
      { name: "precision", label: "Precision, in %", example: "2" },
      { name: "seed", label: "Seed", example: "1" },
    ],
  },
];

/**
 * Say why a study cannot run yet, or give "".
 * @param {boolean} needsNoValues
 */
export function obstacle(needsNoValues) {
  const { remarks, measures } = store.answer;
  const blocking = remarks.filter(
    (each) => each.kind === "fault" || !["value", "law"].includes(each.field),
  );
  const isReady =
    measures.length > 0 || (needsNoValues && remarks.length > 0 && blocking.length === 0);
  return isReady ? "" : "The model is not finished yet. The list on the right says what it needs.";
}
