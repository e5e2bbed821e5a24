/** The tab with the Python program that gives the same results. */

import { Activity } from "./activity.js";
import { copyButton } from "./blocks.js";
import { html, show } from "./dom.js";
import { studiesRun } from "./downloads.js";
import { store } from "./store.js";
import { obstacle } from "./study-kinds.js";

/** @import { Tab } from "./tabs.js" */

/** @returns {Tab} */
export function pythonTab() {
  const activity = new Activity();
  const output = html("div", { class: "output" });
  let asked = "";

  function render() {
    const given = {
      document: store.model,
      studies: [...studiesRun.values()].map((each) => each.study),
    };
    if (store.isPending || asked === JSON.stringify(given)) return;
    asked = JSON.stringify(given);
    output.classList.add("stale");
    if (obstacle(false)) {
      activity.cancel(obstacle(false));
      return;
    }
    activity.start("python", given, (code) => {
      output.classList.remove("stale");
      show(
        output,
        html(
          "div",
          {},
          copyButton("Copy the program", code, ""),
          html("pre", { tabindex: 0 }, code),
        ),
      );
    });
  }

  return {
    title: "Python",
    element: html("div", { class: "study" }, activity.element, output),
    render,
    isTall: true,
  };
}
