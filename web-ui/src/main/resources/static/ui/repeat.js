import { explain } from "./api.js";

/**
 * Runs a step now, and again some time after each has ended, until a signal. A request that fails is left to the next
 * round, since the banner already says when the server is away.
 *
 * @param {number} pauseMs
 * @param {AbortSignal} signal
 * @param {() => unknown} step
 */
export async function every(pauseMs, signal, step) {
  while (!signal.aborted) {
    try {
      await step();
    } catch (failure) {
      explain(failure);
    }
    await new Promise((resolve) => setTimeout(resolve, pauseMs));
  }
}

/**
 * Returns a function that asks for a step to be run. Requests that come while it runs cause one more run, not one each.
 *
 * @param {() => Promise<void>} step
 */
export function coalesced(step) {
  let running = false;
  let wanted = false;
  return async () => {
    wanted = true;
    if (running) {
      return;
    }
    running = true;
    try {
      while (wanted) {
        wanted = false;
        await step();
      }
    } finally {
      running = false;
    }
  };
}
