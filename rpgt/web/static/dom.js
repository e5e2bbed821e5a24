/** Making elements. Text only ever becomes a text node, so no user's text can be markup. */

/** @typedef {Record<string, string | number | boolean | undefined | ((event: any) => unknown)>} Attributes */
/** @typedef {Node | string | false | null | undefined} Child */

/**
 * Set attributes, and append children. An attribute such as `onclick` adds a listener.
 * @template {Element} T
 * @param {T} element
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") {
      element.addEventListener(name.slice("on".length), value);
    } else if (value !== undefined && value !== false) {
      element.setAttribute(name, value === true ? "" : String(value));
    }
  }
  element.append(...present(children));
  return element;
}

/** @param {Child[]} children */
function present(children) {
  return /** @type {(Node | string)[]} */ (children.filter(Boolean));
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/**
 * @param {string} text
 * @param {(event: MouseEvent) => unknown} onclick
 * @param {Attributes} attributes
 */
export function button(text, onclick, attributes = {}) {
  return html("button", { type: "button", onclick, ...attributes }, text);
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * @param {Element} element
 * @param {Child[]} children
 */
export function show(element, ...children) {
  element.replaceChildren(...present(children));
}

/** @type {WeakMap<Element, string>} */
const shapes = new WeakMap();

/**
 * Build an element's children only if their shape has changed, so that typing keeps its focus.
 * @param {Element} element
 * @param {unknown} shape
 * @param {() => Child[]} build
 */
export function rebuild(element, shape, build) {
  const text = JSON.stringify(shape);
  if (shapes.get(element) === text) return;
  shapes.set(element, text);
  const focused = document.activeElement;
  const name = element.contains(focused) && focused?.getAttribute("data-focus");
  show(element, ...build());
  const successor = name && element.querySelector(`[data-focus="${CSS.escape(name)}"]`);
  if (successor instanceof HTMLElement || successor instanceof SVGElement) successor.focus();
}

/**
 * Give a list these options, each a value and its text.
 * @param {HTMLSelectElement | HTMLElement} list
 * @param {string[][]} options
 */
export function offer(list, options) {
  const chosen = list instanceof HTMLSelectElement ? list.value : "";
  rebuild(list, options, () =>
    options.map(([value, text]) => html("option", { value, selected: value === chosen }, text)),
  );
}
