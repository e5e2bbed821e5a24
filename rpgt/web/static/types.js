/** The types of the data that the page and the server exchange. document.py has the same. */

/** @typedef {Record<string, string>} Fields */
/** @typedef {{x: number, y: number}} Point */
/** @typedef {{text: string, style: string}} Run */

/**
 * @typedef {object} Row
 * @property {number} key
 * @property {Fields} fields
 * @property {string} origin
 * @property {string} [usedAs] The name that its uses have, once it has been renamed.
 * @property {boolean} [isOffered] The page added it for a name that has no row, and it is empty.
 */
/** @typedef {Row & {position: number[], letters: Run[]}} State */
/** @typedef {Row & {source: number, target: number}} Transition */
/** @typedef {Row & {arguments: Fields}} Clock */
/** @typedef {{fields: Fields, subsystems: Row[]}} Plant */

/**
 * @typedef {object} Model
 * @property {Fields} fields
 * @property {number | null} start
 * @property {State[]} states
 * @property {Transition[]} transitions
 * @property {Row[]} parameters
 * @property {Clock[]} clocks
 * @property {Plant | null} plant
 * @property {string} base
 * @property {number} scale The pixels in one unit of a position.
 * @property {string} lineage It is new for each model that is opened, and no edit changes it.
 */

/**
 * @typedef {object} Remark
 * @property {"fault" | "todo"} kind
 * @property {string} text
 * @property {string} remedy
 * @property {number[]} rows
 * @property {string} field
 */

/**
 * @typedef {object} Answer
 * @property {Record<number, Run[]>} captions
 * @property {Remark[]} remarks
 * @property {{name: string, title: string, value: string}[]} measures
 * @property {string} agreement "agree", "differ", "single" if only one method applies, or "".
 * @property {number[]} regenerative
 * @property {number | null} base
 * @property {string[]} notes
 * @property {{parameters: string[], clocks: string[]} | null} needed
 * @property {Record<number, {symbol: string, range: string}>} parameters
 * @property {boolean} is_resized Whether a plant now has another size than the one that is shown.
 */

/** @typedef {{family: string, title: string, fields: string[]}} LawForm */
/** @typedef {{laws: LawForm[], examples: Fields, suffixes: string[]}} Catalogue */
/** @typedef {{name: string, options: Fields}} Study */

export {};
