/** The banner under the header, and dialogs. */

import { button, byId, html, show } from "./dom.js";

/**
 * @param {string} text
 * @param {{isProblem?: boolean, actions?: HTMLElement[]}} options
 */
export function announce(text, { isProblem = false, actions = [] } = {}) {
  const banner = byId("banner");
  banner.classList.toggle("problem", isProblem);
  show(banner, html("span", {}, text), ...actions, button("Close", dismiss, { class: "quiet" }));
  banner.hidden = false;
}

export function dismiss() {
  byId("banner").hidden = true;
}

/**
 * Open a dialog. Escape closes it.
 * @param {string} title
 * @param {Node[]} content
 */
export function openDialog(title, ...content) {
  const close = button("✕", () => dialog.close(), { class: "quiet", "aria-label": "Close" });
  /** @type {HTMLDialogElement} */
  const dialog = html(
    "dialog",
    { "aria-label": title, onclose: () => dialog.remove() },
    html("h2", {}, title),
    ...content,
    close,
  );
  document.body.append(dialog);
  dialog.showModal();
  return dialog;
}

/**
 * Ask a question. The answer is one of the choices, or "" if the dialog is closed.
 * @param {string} title
 * @param {string} text
 * @param {string[]} choices The first is the safest.
 * @returns {Promise<string>}
 */
export function ask(title, text, choices) {
  const buttons = choices.map((choice) => button(choice, () => dialog.close(choice)));
  const dialog = openDialog(title, html("p", {}, text), html("footer", {}, ...buttons));
  return new Promise((resolve) =>
    dialog.addEventListener("close", () => resolve(dialog.returnValue)),
  );
}
