/** Asking the server. The page itself computes no result. */

import { announce } from "./notices.js";

const ROOT = new URL("..", import.meta.url);
const STOPPED =
  "The editor has stopped. Your work is kept in this browser: run the same rpgt edit command " +
  "again, and open the address that it prints.";

/** @typedef {{signal?: AbortSignal, onProgress?: (share: number) => void}} Options */

/**
 * @param {string} path
 * @param {object} [body]
 * @param {AbortSignal} [signal]
 */
export async function request(path, body, signal) {
  const options = body ? { method: "POST", body: JSON.stringify(body) } : {};
  const response = await fetch(new URL(path, ROOT), { ...options, signal }).catch((error) => {
    throw signal?.aborted ? error : stopped();
  });
  // A server that was started again has another token.
  if (response.status === 403) throw stopped();
  if (response.status === 413) throw new Error(`It is too large. ${await response.text()}`);
  return response;
}

function stopped() {
  announce(STOPPED, { isProblem: true });
  return new Error(STOPPED);
}

/**
 * Run a task in a worker. Its answer comes as lines: any progress, and then the result.
 * @param {string} name
 * @param {object} given
 * @param {Options} options
 * @returns {Promise<{result: any, warnings: string[]}>}
 */
export async function run(name, given = {}, { signal, onProgress } = {}) {
  const response = await request(`task/${name}`, given, signal);
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  let outcome = null;
  for (let part = await reader?.read(); part && !part.done; part = await reader?.read()) {
    const lines = (rest + part.value).split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines.map((each) => JSON.parse(each))) {
      if ("progress" in line) onProgress?.(line.progress);
      if ("result" in line || "error" in line) outcome = line;
    }
  }
  if (!outcome) throw stopped();
  if ("error" in outcome) throw new Error(outcome.error);
  return outcome;
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}
