import { explain } from "./api.js";

const TWO_FRAMES_MS = 34;
const REST_PER_DELAY = 4;
const LONGEST_REST_MS = 500;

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
    const restMs = Math.min(LONGEST_REST_MS, REST_PER_DELAY * (tookMs - TWO_FRAMES_MS));
    await new Promise((resolve) => setTimeout(resolve, Math.max(intervalMs - tookMs, restMs)));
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
