/** @import { Box, Point, Prism, Quaternion, Site } from "../types.js" */
/** @import { Palette } from "../theme.js" */
import { AXES, addScaled, axesOf, distance, prismOf, prismOfBox, roundDown } from "../geometry.js";

/**
 * @typedef {Exclude<keyof Palette, "font">} Tone
 * @typedef {{from: Point, to: Point, tone: Tone, strength: number, bold: boolean}} Stroke
 * @typedef {{centre: Point, spread: Point[], tone: Tone}} Ellipsoid
 */

/**
 * @typedef {object} Marker
 * @property {Point} at
 * @property {string} sign
 * @property {Tone} tone
 * @property {string} [label]
 * @property {string} [id] makes the marker clickable
 * @property {boolean} [selected]
 */

const MAX_GRID_LINES = 8;
const DASHES = 25;

/**
 * The lines, ellipsoids, markers and zones to draw, in the site's coordinates. The orbit view and the top view both
 * render it.
 */
export class RoomScene {
  /** @type {Stroke[]} */
  strokes = [];
  /** @type {Ellipsoid[]} */
  ellipsoids = [];
  /** @type {Marker[]} */
  markers = [];
  /** @type {Prism[]} */
  zones = [];

  /** @param {Box} room the volume that the view must show */
  constructor(room) {
    this.room = room;
    this.sizeM = Math.max(0.01, distance(room.min, room.max));
    this.gridM = roundDown(this.sizeM / MAX_GRID_LINES);
  }

  /**
   * @param {Point} from
   * @param {Point} to
   * @param {Tone} tone
   * @param {number} [strength] the opacity, from 0 to 1
   * @param {boolean} [bold]
   */
  line(from, to, tone, strength = 1, bold = false) {
    this.strokes.push({ from, to, tone, strength, bold });
  }

  /**
   * @param {Point} from
   * @param {Point} to
   * @param {Tone} tone
   */
  dashes(from, to, tone) {
    const whole = addScaled(to, from, -1);
    for (let i = 0; i < DASHES; i += 2) {
      this.line(addScaled(from, whole, i / DASHES), addScaled(from, whole, (i + 1) / DASHES), tone);
    }
  }

  /**
   * @param {Point} at
   * @param {Quaternion} orientation
   * @param {number} lengthM
   */
  axes(at, orientation, lengthM) {
    axesOf(orientation).forEach((axis, i) => this.line(at, addScaled(at, axis, lengthM), AXES[i], 1, true));
  }

  /**
   * @param {Prism} prism
   * @param {Tone} tone
   * @param {number} strength
   */
  #edges({ outline, minZ, maxZ }, tone, strength) {
    outline.forEach((corner, i) => {
      const next = outline[(i + 1) % outline.length];
      [minZ, maxZ].forEach((z) => this.line({ ...corner, z }, { ...next, z }, tone, strength));
      this.line({ ...corner, z: minZ }, { ...corner, z: maxZ }, tone, strength);
    });
  }

  #grid() {
    const { min, max } = this.room;
    for (const axis of /** @type {const} */ (["x", "y"])) {
      for (let i = Math.ceil(min[axis] / this.gridM); i * this.gridM <= max[axis]; i++) {
        this.line({ ...min, [axis]: i * this.gridM }, { ...max, z: min.z, [axis]: i * this.gridM }, "muted", 0.2);
      }
    }
    // The axis labels go just outside the room, so that they are not mistaken for an agent's name.
    this.markers.push(
      { at: { ...min, x: max.x + this.gridM / 2 }, sign: "x", tone: "x" },
      { at: { ...min, y: max.y + this.gridM / 2 }, sign: "y", tone: "y" },
    );
  }

  /**
   * Adds what does not move: the floor, the bounds, the zones and the anchors.
   *
   * @param {Site} site
   */
  withSite({ bounds, zones = [], anchors = [] }) {
    this.#grid();
    if (bounds) {
      this.#edges(prismOfBox(bounds), "muted", 0.5);
    }
    for (const zone of zones) {
      const prism = prismOf(zone);
      const mean = (/** @type {"x" | "y"} */ axis) =>
        prism.outline.reduce((sum, corner) => sum + corner[axis], 0) / prism.outline.length;
      this.zones.push(prism);
      this.#edges(prism, "zone", 0.8);
      this.markers.push({
        at: { x: mean("x"), y: mean("y"), z: prism.maxZ },
        sign: "",
        tone: "zone",
        label: zone.name ?? zone.id,
      });
    }
    anchors.forEach(({ id, name, position }) =>
      this.markers.push({ at: position, sign: "■", tone: "text", label: name ?? id, id }),
    );
    return this;
  }
}
