/** @import { Pose } from "../types.js" */

export const TRACE_S = 30;

const MIN_INTERVAL_S = 0.08;
const CAPACITY = Math.ceil(TRACE_S / MIN_INTERVAL_S);

/** The columns of a sample. A pose that has no such value gives NaN. */
export const [TIME, X, Y, Z, ERROR, RESIDUAL] = [0, 1, 2, 3, 4, 5];
const COLUMNS = 6;

/** One agent's recent poses at one stage. The size is fixed, so memory does not grow while a page stays open. */
export class PoseRingBuffer {
  #samples = new Float64Array(COLUMNS * CAPACITY);
  #added = 0;

  get length() {
    return Math.min(this.#added, CAPACITY);
  }

  /**
   * @param {number} timeS
   * @param {Pose} pose
   */
  add(timeS, { status, position, positionErrorM, residual }) {
    const known = position && status !== "lost";
    if (known && this.#added > 0 && timeS - this.at(0, TIME) < MIN_INTERVAL_S) {
      return;
    }
    this.#samples.set(
      known
        ? [timeS, position.x, position.y, position.z, positionErrorM ?? NaN, residual ?? NaN]
        : [timeS, NaN, NaN, NaN, NaN, NaN],
      COLUMNS * (this.#added++ % CAPACITY),
    );
  }

  /**
   * @param {number} back 0 for the newest sample
   * @param {number} column
   */
  at(back, column) {
    return this.#samples[COLUMNS * ((this.#added - 1 - back) % CAPACITY) + column];
  }
}
