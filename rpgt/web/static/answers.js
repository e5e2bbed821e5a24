/** The panel of answers: the measures, or else what the model still needs. */

import { stopChecking } from "./checking.js";
import { focusField } from "./controls.js";
import { button, byId, html, offer, rebuild } from "./dom.js";
import { nameOf, store, update } from "./store.js";

/** @import { Remark } from "./types.js" */

/** @type {Record<string, string>} */
const AGREEMENTS = {
  agree: "✓ RPGT and the conventional method agree.",
  differ: "The two methods differ. Do not use these numbers, and please report this model.",
  single: "No regeneration point recurs, so only one method applies. Check it by simulation.",
};
const MOST_STATES_NAMED = 12;

/** @param {Remark} remark */
function remarkElement({ kind, text, remedy, rows, field }) {
  const content = [text, remedy && html("span", { class: "remedy" }, remedy)];
  if (!rows.length && !field) return html("li", { class: kind }, html("div", {}, ...content));
  const onclick = () => {
    const [key = 0] = rows;
    if (field === "value" && focusField(byId("sliders"), key, field)) return;
    update({ selected: key });
    focusField(byId("inspector"), key, field);
  };
  return html("li", { class: kind }, html("button", { onclick }, ...content));
}

function structure() {
  const { regenerative, base } = store.answer;
  if (!regenerative.length) return [];
  const isAll = regenerative.length === store.model.states.length;
  const isLong = regenerative.length > MOST_STATES_NAMED;
  const points = isAll
    ? "every state"
    : isLong
      ? `${regenerative.length} states`
      : regenerative.map(nameOf).join(", ");
  return [`Regeneration points: ${points}.`, base === null ? "" : `\nBase state: ${nameOf(base)}.`];
}

export function renderAnswers() {
  const { remarks, measures, agreement, notes } = store.answer;
  const panel = byId("answers");
  panel.ariaBusy = String(store.isPending);
  rebuild(panel, [remarks, measures, agreement, notes, structure()], () => [
    html(
      "h2",
      {},
      "Answers",
      html(
        "span",
        { class: "slow" },
        "Working…",
        button("Cancel", stopChecking, { class: "quiet" }),
      ),
    ),
    remarks.length > 0 && html("ul", { class: "remarks" }, ...remarks.map(remarkElement)),
    agreement && html("p", { class: agreement }, AGREEMENTS[agreement]),
    html("p", { class: "help" }, ...structure()),
    ...notes.map((note) => html("p", { class: "note" }, note)),
    html(
      "table",
      { class: "measures" },
      ...measures.map(({ name, title, value }) =>
        html("tr", { title: name }, html("th", {}, title), html("td", {}, value)),
      ),
    ),
  ]);
  if (measures.length)
    offer(
      byId("measure-names"),
      measures.map(({ name, title }) => [name, title]),
    );
  offer(
    byId("clock-names"),
    store.model.clocks.filter((clock) => !clock.isOffered).map((clock) => [clock.fields.name]),
  );
}
