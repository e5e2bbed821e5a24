/** A line that shows long work: its progress, a button to cancel it, and any error. */

import { button, html, show } from "./dom.js";
import { Latest } from "./latest.js";
import { messageOf, run } from "./server.js";

export class Activity {
  element = html("div", { class: "activity", role: "status" });
  #latest = new Latest();

  /**
   * Run a task, in the place of any earlier one.
   * @param {string} task
   * @param {object} given
   * @param {(result: any, warnings: string[]) => void} use
   */
  start(task, given, use) {
    this.#latest.request(async (signal) => {
      const bar = html("progress", { "aria-label": "Progress" });
      const cancel = button("Cancel", () => this.cancel());
      show(this.element, html("span", { class: "working" }, "Working… ", bar, cancel));
      try {
        const onProgress = (/** @type {number} */ share) => (bar.value = share);
        const { result, warnings } = await run(task, given, { signal, onProgress });
        show(this.element);
        use(result, warnings);
      } catch (error) {
        if (!signal.aborted) show(this.element, html("p", { class: "error" }, messageOf(error)));
      }
    });
  }

  /** @param {string} text What to show in the place of the progress. */
  cancel(text = "Cancelled.") {
    this.#latest.cancel();
    show(this.element, text);
  }
}
