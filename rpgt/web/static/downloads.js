/** Files to take away. */

import { Activity } from "./activity.js";
import { button, html } from "./dom.js";
import { announce, dismiss, openDialog } from "./notices.js";
import { store } from "./store.js";

/** @import { Study } from "./types.js" */

/** @type {Map<string, {study: Study, title: string, isInReport: boolean}>} The last run of each. */
export const studiesRun = new Map();

const OFFERS = [
  {
    what: "report",
    title: "The derivation",
    formats: { docx: "Word", tex: "LaTeX", html: "Web page", md: "Markdown" },
  },
  {
    what: "diagram",
    title: "The diagram",
    formats: { png: "PNG", svg: "SVG", pdf: "PDF", tex: "TikZ" },
  },
  { what: "table", title: "The measures", formats: { xlsx: "Excel table" } },
  {
    what: "model",
    title: "The model",
    formats: { toml: "TOML", xlsx: "Excel", dot: "DOT", graphml: "GraphML", prism: "PRISM" },
  },
];
const KEPT_MS = 60_000;

/**
 * @param {string} name
 * @param {BlobPart} content
 */
function give(name, content) {
  const href = URL.createObjectURL(new Blob([content]));
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
}

/**
 * @param {{name: string, content: string}} file Its content is in base 64.
 * @param {string[]} warnings
 */
export function giveFile({ name, content }, warnings) {
  give(
    name,
    Uint8Array.from(atob(content), (character) => character.charCodeAt(0)),
  );
  if (warnings.length) announce(warnings.join(" "));
  else dismiss();
}

/** @param {string} text */
export function giveModel(text) {
  give("model.toml", text);
}

export function openDownloads() {
  const activity = new Activity();
  const included = [...studiesRun.values()]
    .filter((each) => each.isInReport)
    .map((each) => ({ ...each, box: html("input", { type: "checkbox", checked: true }) }));

  /** @type {(what: string, suffix: string) => void} */
  const start = (what, suffix) => {
    const document = store.model;
    const ticked = included.filter((each) => each.box.checked).map((each) => each.study);
    const studies = { report: ticked, table: [{ name: "measures", options: {} }] }[what] ?? [];
    if (suffix === "toml") activity.start("text", { document }, giveModel);
    else activity.start("download", { document, what, suffix, studies }, giveFile);
  };
  const ticks = included.map((each) => html("label", {}, each.box, each.title));
  const sections = OFFERS.map(({ what, title, formats }) => {
    const buttons = Object.entries(formats).map(([suffix, label]) =>
      button(label, () => start(what, suffix), { class: suffix === "docx" && "primary" }),
    );
    const extras =
      what === "report" && ticks.length > 0 && html("p", { class: "row" }, "Include:", ...ticks);
    return html(
      "section",
      {},
      html("h3", {}, title),
      html("div", { class: "row" }, ...buttons),
      extras,
    );
  });
  openDialog("Download", ...sections, activity.element).addEventListener("close", () =>
    activity.cancel(),
  );
}
