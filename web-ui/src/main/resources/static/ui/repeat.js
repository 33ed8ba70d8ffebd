import { failureMessage } from "./api.js";

const TWO_FRAMES_MS = 34;
const BACKOFF_FACTOR = 4;
const MAX_BACKOFF_MS = 500;

/**
 * Runs a step now and then repeatedly, with a pause after each run, until the signal aborts. Failed requests are
 * ignored until the next run, because the banner already shows when the server is unreachable.
 *
 * @param {number} pauseMs
 * @param {AbortSignal} signal
 * @param {() => unknown} step
 */
export async function repeatEvery(pauseMs, signal, step) {
  while (!signal.aborted) {
    try {
      await step();
    } catch (failure) {
      failureMessage(failure);
    }
    await new Promise((resolve) => setTimeout(resolve, pauseMs));
  }
}

/**
 * Redraws repeatedly until the signal aborts, pausing while the page is hidden. After a frame that was slow to paint it
 * backs off, so that a slow computer stays responsive to input.
 *
 * @param {number} intervalMs
 * @param {AbortSignal} signal
 * @param {() => void} draw
 */
export async function animate(intervalMs, signal, draw) {
  while (!signal.aborted) {
    const began = performance.now();
    draw();
    await new Promise(requestAnimationFrame);
    await new Promise(requestAnimationFrame);
    const tookMs = performance.now() - began;
    const backoffMs = Math.min(MAX_BACKOFF_MS, BACKOFF_FACTOR * (tookMs - TWO_FRAMES_MS));
    await new Promise((resolve) => setTimeout(resolve, Math.max(intervalMs - tookMs, backoffMs)));
  }
}

/**
 * Returns a function that triggers a step. Any calls during a run are coalesced into one further run.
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
