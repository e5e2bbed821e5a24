/** The attributes of each kind of row, with the words that the user sees. */

/**
 * @typedef {object} Field
 * @property {string} name
 * @property {string} label
 * @property {string} [hint]
 * @property {string} [example] It is shown in an empty box.
 * @property {string[][]} [options] Each is a value and its text.
 * @property {string} [list] The id of a list of suggestions.
 */

const BUSY_OR_VISIT = "Several names have commas between them.";
const REWARD = { name: "reward", label: "Rewards", hint: "As in cost = 5; energy = 2*e" };

/** @type {Field[]} */
export const MODEL = [
  { name: "name", label: "Title" },
  { name: "profit", label: "Profit", hint: "As in 100*availability - 20*busy.repairman" },
  { name: "start", label: "Initial state" },
  {
    name: "time",
    label: "Time",
    options: [
      ["", "continuous"],
      ["discrete", "discrete: in steps"],
    ],
  },
  {
    name: "restart",
    label: "Clocks",
    options: [
      ["", "keep their ages"],
      ["true", "always start afresh"],
    ],
  },
  { name: "source", label: "Source", hint: "A citation, for the report." },
];

/** @type {Field[]} */
export const STATE = [
  { name: "name", label: "Name" },
  {
    name: "status",
    label: "Status",
    hint: "A reduced system still works. An idle one is stopped, but has not failed.",
    options: ["up", "reduced", "idle", "failed"].map((status) => [status, status]),
  },
  { name: "label", label: "Label", hint: "Text for the diagram. F_r gets a subscript." },
  { name: "busy", label: "Busy", hint: `Who is busy here, such as repairman. ${BUSY_OR_VISIT}` },
  { name: "visit", label: "Visit", hint: `Who makes a visit at each entry. ${BUSY_OR_VISIT}` },
  { name: "capacity", label: "Capacity", hint: "Its weight in the availability, from 0 to 1." },
  {
    name: "paused",
    label: "Paused",
    hint: "The clocks that keep their ages here without running.",
  },
  {
    name: "sojourn",
    label: "Sojourn",
    hint: "Its mean time, if its transitions have only probabilities.",
  },
  REWARD,
  { name: "initial", label: "Initial probability", hint: "Only if the first state is random." },
];

/** @type {Field[]} */
export const TRANSITION = [
  { name: "source", label: "From" },
  { name: "target", label: "To" },
  { name: "rate", label: "Rate", hint: "A number or an expression, such as 2*lambda." },
  {
    name: "clock",
    label: "Clock",
    hint: "In place of a rate: the name of a time that has any law, such as g.",
    list: "clock-names",
  },
  {
    name: "probability",
    label: "Probability",
    hint: "The share of the rate or the clock that takes this branch.",
  },
  {
    name: "visit",
    label: "Visit",
    hint: `Who makes a visit each time, such as repairman. ${BUSY_OR_VISIT}`,
  },
  { name: "restart", label: "Restart", hint: "The clocks that start afresh, or true for all." },
  {
    name: "sojourn",
    label: "Sojourn",
    hint: "The mean time before it, if it has only a probability.",
  },
  REWARD,
];

/** @type {Field[]} */
export const PARAMETER = [
  { name: "name", label: "Name", hint: "Write lambda1 for λ₁." },
  { name: "value", label: "Value", hint: "A number, or an expression such as 1 - p." },
];

/** @type {Field[]} */
export const CLOCK = [
  { name: "name", label: "Name" },
  { name: "law", label: "Law" },
];

/** @type {Field[]} */
export const SUBSYSTEM = [
  { name: "name", label: "Name" },
  { name: "units", label: "Units", example: "1" },
  { name: "needed", label: "Needed", example: "1" },
  { name: "failure", label: "Failure rate or law" },
  { name: "repair", label: "Repair rate or law" },
  {
    name: "spares",
    label: "Spares",
    options: [
      ["", "cold, or warm if it has a rate"],
      ...["cold", "warm", "hot"].map((kind) => [kind, kind]),
    ],
  },
  { name: "spare_failure", label: "Rate of a warm spare" },
  { name: "reduced_capacity", label: "Capacity with a failed unit" },
];

/** @type {Field[]} */
export const PLANT = [
  { name: "repairmen", label: "Repairmen", example: "1" },
  { name: "priority", label: "Priority", example: "most urgent first" },
  {
    name: "preemptive",
    label: "A more urgent repair",
    options: [
      ["", "waits"],
      ["true", "interrupts; the other starts again"],
      ["resume", "interrupts; the other goes on later"],
    ],
  },
];
