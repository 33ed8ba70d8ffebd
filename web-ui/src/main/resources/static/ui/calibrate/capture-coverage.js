/** @import { Point, Pose, Site } from "../types.js" */
import { html } from "lit-html";
import { AXES, axesOf, distance, pointOf, roomOf } from "../geometry.js";
import { palette } from "../theme.js";

/** The number of grid cells along each axis of the room. */
const CELLS = { x: 8, y: 8, z: 3 };

/** The server requires 12 distinct poses within range of each anchor. */
const MIN_CELLS_PER_ANCHOR = 12;

/** Each of an agent's three axes can point in six directions: ±x, ±y and ±z. */
const DIRECTION_COUNT = 18;
const NEAREST_ANCHORS = 2;

/**
 * Tracks which positions and orientations the agents have covered during a calibration capture. It uses the live poses,
 * which are rough before a calibration, so it only guides the operator. The server decides whether the data is
 * sufficient.
 */
export class CaptureCoverage {
  /** @type {Map<string, Point>} */
  #cells = new Map();
  /** @type {Map<string, Set<string>>} */
  #directions = new Map();

  /** @param {Site} site */
  constructor(site) {
    const { min, max } = roomOf(site);
    this.anchors = site.anchors ?? [];
    this.min = min;
    this.cellM = pointOf((axis) => Math.max(1e-3, max[axis] - min[axis]) / CELLS[axis]);
  }

  /** @param {Pose} pose */
  visit({ agent, status, position, orientation }) {
    if (!position || !orientation || status === "lost") {
      return;
    }
    const index = pointOf((axis) =>
      Math.min(CELLS[axis] - 1, Math.max(0, Math.floor((position[axis] - this.min[axis]) / this.cellM[axis]))),
    );
    this.#cells.set(
      JSON.stringify(index),
      pointOf((axis) => this.min[axis] + (index[axis] + 0.5) * this.cellM[axis]),
    );
    const facings = this.#directions.get(agent) ?? new Set();
    axesOf(orientation).forEach((direction, i) => {
      const nearest = AXES.reduce((best, axis) =>
        Math.abs(direction[axis]) > Math.abs(direction[best]) ? axis : best,
      );
      facings.add(`${i} ${nearest} ${direction[nearest] > 0}`);
    });
    this.#directions.set(agent, facings);
  }

  /** Returns a translucent tile for each visited cell. Tiles at different heights overlap, which deepens the colour. */
  tiles() {
    return [...this.#cells.values()].map(({ x, y }) => ({
      x,
      y,
      width: this.cellM.x,
      depth: this.cellM.y,
      colour: `${palette.accent}48`,
    }));
  }

  view() {
    const cells = [...this.#cells.values()];
    const distinct = (/** @type {(cell: Point) => unknown} */ key) => new Set(cells.map(key)).size;
    const nearest = cells.flatMap((cell) =>
      [...this.anchors]
        .sort((a, b) => distance(a.position, cell) - distance(b.position, cell))
        .slice(0, NEAREST_ANCHORS),
    );
    const underCovered = this.anchors.filter(
      (anchor) => nearest.filter((each) => each === anchor).length < MIN_CELLS_PER_ANCHOR,
    );
    const turned = this.#directions.size
      ? Math.min(...[...this.#directions.values()].map((facings) => facings.size))
      : 0;
    /** @type {[string, number][]} */
    const shares = [
      ["Floor", distinct(({ x, y }) => `${x} ${y}`) / (CELLS.x * CELLS.y)],
      ["Heights", distinct(({ z }) => z) / CELLS.z],
      ["Directions", turned / DIRECTION_COUNT],
      ["Anchors", 1 - underCovered.length / Math.max(1, this.anchors.length)],
    ];
    return html`<div class="meters">
        ${shares.map(([name, share]) => html`<span>${name}</span><progress aria-label="${name} covered" value=${share}></progress><span class="number">${Math.round(100 * share)} %</span>`)}
      </div>
      <p class="hint">
        ${
          !cells.length
            ? "The map fills in as the agents move."
            : underCovered.length
              ? `Move about more near ${underCovered
                  .slice(0, 6)
                  .map(({ id }) => id)
                  .join(", ")}.`
              : "Every anchor has been visited. More floor and more directions still help."
        }
      </p>`;
  }
}
