/** Work of which only the newest request matters. */

/** To cancel a task costs a new worker, so a quick one is left to finish. */
const PATIENCE_MS = 1200;

/** It runs one job at a time, so that an older answer can never come after a newer one. */
export class Latest {
  /** @type {((signal: AbortSignal) => Promise<void>) | null} */
  #next = null;
  /** @type {AbortController | null} */
  #running = null;
  #started = 0;

  /** @param {(signal: AbortSignal) => Promise<void>} job It must catch its own errors. */
  request(job) {
    this.#next = job;
    const running = this.#running;
    if (!running) {
      this.#work();
      return;
    }
    const left = this.#started + PATIENCE_MS - performance.now();
    setTimeout(() => running === this.#running && running.abort(), left);
  }

  cancel() {
    this.#next = null;
    this.#running?.abort();
  }

  async #work() {
    while (this.#next) {
      const job = this.#next;
      this.#next = null;
      this.#running = new AbortController();
      this.#started = performance.now();
      await job(this.#running.signal);
      this.#running = null;
    }
  }
}
