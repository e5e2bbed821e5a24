/** The parts of a study's result: tables, formulas and paragraphs. */

import { button, filled, html } from "./dom.js";
import { announce } from "./notices.js";

/** @typedef {{tag: string, attributes: Record<string, string>, text: string, children: MathNode[]}} MathNode */
/**
 * @typedef {{kind: "text", text: string}
 *   | {kind: "table", caption: string, header: string[], rows: string[][], numeric: boolean[]}
 *   | {kind: "equation", latex: string, mathml: string, tree: MathNode}} Block
 */

const MATHML = "http://www.w3.org/1998/Math/MathML";
const MATH_ATTRIBUTES = [
  "display",
  "mathvariant",
  "stretchy",
  "form",
  "accent",
  "width",
  "linethickness",
];
const COPIED_MS = 1500;

/**
 * @param {MathNode} node
 * @returns {Element}
 */
function math({ tag, attributes, text, children }) {
  const known = Object.entries(attributes).filter(([name]) => MATH_ATTRIBUTES.includes(name));
  return filled(document.createElementNS(MATHML, tag), Object.fromEntries(known), [
    text,
    ...children.map(math),
  ]);
}

/**
 * @param {string} label
 * @param {string} text
 * @param {string} title
 */
export function copyButton(label, text, title) {
  const copy = async () => {
    try {
      await navigator.clipboard.writeText(text);
      made.textContent = "Copied";
      setTimeout(() => (made.textContent = label), COPIED_MS);
    } catch {
      announce("The browser did not allow copying.", { isProblem: true });
    }
  };
  const made = button(label, copy, { class: "quiet", title });
  return made;
}

/** @param {Block} block */
export function blockElement(block) {
  if (block.kind === "text") return html("p", {}, block.text);
  if (block.kind === "equation") {
    return html(
      "div",
      { class: "equation" },
      html("div", {}, math(block.tree)),
      copyButton("LaTeX", block.latex, "Copy as LaTeX"),
      copyButton(
        "Word",
        block.mathml,
        "Copy for Word. Paste it there as text, and it becomes an equation.",
      ),
    );
  }
  /** @type {(tag: "th" | "td", cells: string[]) => HTMLElement} */
  const line = (tag, cells) =>
    html(
      "tr",
      {},
      ...cells.map((text, column) => html(tag, { class: block.numeric[column] && "number" }, text)),
    );
  return html(
    "table",
    { class: "result" },
    block.caption && html("caption", {}, block.caption),
    html("thead", {}, line("th", block.header)),
    html("tbody", {}, ...block.rows.map((row) => line("td", row))),
  );
}
