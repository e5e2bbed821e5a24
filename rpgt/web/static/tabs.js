/** The tabs under the canvas. */

import { button, byId, html } from "./dom.js";
import { update } from "./store.js";

/**
 * @typedef {object} Tab
 * @property {string} title
 * @property {HTMLElement} element
 * @property {() => void} render It is called after every change, while the tab is shown.
 * @property {boolean} [isTall] Whether it needs more room than a table.
 */

const SIZES = ["closed", "low", "tall", "full"];

/** @type {{tab: Tab, handle: HTMLElement}[]} */
const entries = [];
let shown = 0;
let size = 1;

/** @param {Tab[]} tabs */
export function setUpTabs(tabs) {
  tabs.forEach((tab, index) => {
    const ids = { id: `tab-${index}`, "aria-controls": `panel-${index}` };
    const handle = button(tab.title, () => choose(index), { role: "tab", ...ids });
    tab.element.id = ids["aria-controls"];
    tab.element.role = "tabpanel";
    tab.element.setAttribute("aria-labelledby", ids.id);
    entries.push({ tab, handle });
    byId("tabs").append(handle);
  });
  byId("pane").append(html("div", { id: "panels" }, ...tabs.map((tab) => tab.element)));
  byId("tabs").addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step) return;
    choose((shown + step + entries.length) % entries.length);
    entries[shown].handle.focus();
  });
  byId("grow").addEventListener("click", () => resize(size + 1));
  byId("shrink").addEventListener("click", () => resize(size - 1));
  choose(0);
}

/** @param {number} index */
function choose(index) {
  const needed = entries[index].tab.isTall ? 2 : 1;
  const usual = entries[shown].tab.isTall ? 2 : 1;
  // A size that the user chose stays, unless it hides the tab.
  if (size === usual || size === 0) size = needed;
  shown = index;
  entries.forEach(({ tab, handle }, each) => {
    tab.element.hidden = each !== index;
    handle.ariaSelected = String(each === index);
    handle.tabIndex = each === index ? 0 : -1;
  });
  resize(size);
}

/** @param {number} wanted */
function resize(wanted) {
  size = Math.max(0, Math.min(wanted, SIZES.length - 1));
  document.body.dataset.pane = SIZES[size];
  update({ lit: [] });
}

export function renderTab() {
  if (size > 0) entries[shown].tab.render();
}
