import { failureMessage } from "./api.js";

const TWO_FRAMES_MS = 34;
const BACKOFF_FACTOR = 4;
const MAX_BACKOFF_MS = 500;

/**
 * Runs a step now, and again some time after each has ended, until a signal. A request that fails is left to the next
 * round, since the banner already says when the server is away.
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
 * Draws again and again until a signal, but not while the page is hidden. When a drawing is slow to reach the screen,
 * a longer rest follows it, which leaves a slow computer time for its user.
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
