/** @import { Box, Environment, Point, Prism, Quaternion, Site } from "../types.js" */
/** @import { Palette } from "../theme.js" */
import { ALL_AXES, coilAxesOf } from "../coils.js";
import {
  AXES,
  addScaled,
  axesOf,
  boxAround,
  distance,
  perpendicularsOf,
  prismOf,
  prismOfBox,
  roundDown,
} from "../geometry.js";
import { sideOf } from "../planes.js";
import { planePatch } from "./plane-patch.js";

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
const LOOP_CORNERS = 12;

/** An anchor's axes are drawn at this fraction of the room's diagonal. */
const ANCHOR_AXIS_SIZE = 1 / 28;

/** A plane is brought into view only within this fraction of the room's diagonal, so that the room stays large. */
const MAX_FRAMED_GAP = 0.25;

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
  /**
   * The grids of conducting planes. The top view leaves them out, because a floor's would cover the whole map.
   *
   * @type {Stroke[]}
   */
  planeGrids = [];

  /** @param {Box} room the volume in which agents are expected */
  constructor(room) {
    this.room = room;
    /** The volume that the view must show, which is the room and the conducting planes near it. */
    this.extent = room;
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
   * @param {number} [strength]
   */
  dashes(from, to, tone, strength = 1) {
    const whole = addScaled(to, from, -1);
    for (let i = 0; i < DASHES; i += 2) {
      this.line(addScaled(from, whole, i / DASHES), addScaled(from, whole, (i + 1) / DASHES), tone, strength);
    }
  }

  /**
   * @param {Point} at
   * @param {Quaternion} orientation
   * @param {number} lengthM
   * @param {string} present the axes along which the node has a coil, such as "xy"
   */
  axes(at, orientation, lengthM, present) {
    axesOf(orientation).forEach(
      (axis, i) => present.includes(AXES[i]) && this.line(at, addScaled(at, axis, lengthM), AXES[i], 1, true),
    );
  }

  /**
   * Draws a loop with its axis, which looks the same at any roll.
   *
   * @param {Point} at
   * @param {Point} axis a unit vector
   * @param {number} lengthM
   */
  singleCoil(at, axis, lengthM) {
    const [first, second] = perpendicularsOf(axis);
    const corner = (/** @type {number} */ i) => {
      const angle = (2 * Math.PI * i) / LOOP_CORNERS;
      return addScaled(addScaled(at, first, lengthM * Math.cos(angle)), second, lengthM * Math.sin(angle));
    };
    for (let i = 0; i < LOOP_CORNERS; i++) {
      this.line(corner(i), corner(i + 1), "text", 0.8);
    }
    this.line(at, addScaled(at, axis, 1.5 * lengthM), "text", 1, true);
  }

  /**
   * @param {Prism} prism
   * @param {(from: Point, to: Point) => void} draw
   */
  #edges({ outline, minZ, maxZ }, draw) {
    outline.forEach((corner, i) => {
      const next = outline[(i + 1) % outline.length];
      [minZ, maxZ].forEach((z) => draw({ ...corner, z }, { ...next, z }));
      draw({ ...corner, z: minZ }, { ...corner, z: maxZ });
    });
  }

  /** @param {Environment} environment */
  #environment({ planes = [], surveyed }) {
    const reach = boxAround([this.room.min, this.room.max], MAX_FRAMED_GAP * this.sizeM);
    const isNear = (/** @type {Point} */ point) =>
      AXES.every((axis) => point[axis] >= reach.min[axis] && point[axis] <= reach.max[axis]);
    for (const plane of planes) {
      const { corners, grid } = planePatch(plane, this.room, this.gridM / 2);
      corners.forEach((corner, i) => this.line(corner, corners[(i + 1) % corners.length], "conductor", 0.8));
      grid.forEach(([from, to]) => this.planeGrids.push({ from, to, tone: "conductor", strength: 0.2, bold: false }));
      // From above, a floor's outline would look like four walls without its label. Opposite sides use different
      // corners, so that a ceiling's label does not hide a floor's.
      const { name, sign } = sideOf(plane);
      const label = name.split(" ")[0].toLowerCase();
      this.markers.push({ at: corners[sign > 0 ? 2 : 1], sign: "", tone: "conductor", label });
      this.extent = boxAround([this.extent.min, this.extent.max, ...corners.filter(isNear)], 0);
    }
    if (surveyed) {
      this.#edges(prismOfBox(surveyed), (from, to) => this.dashes(from, to, "conductor", 0.7));
    }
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
   * Adds what does not move: the floor, the bounds, the environment, the zones and the anchors.
   *
   * @param {Site} site
   */
  withSite(site) {
    const { bounds, environment = {}, zones = [], anchors = [] } = site;
    this.#grid();
    if (bounds) {
      this.#edges(prismOfBox(bounds), (from, to) => this.line(from, to, "muted", 0.5));
    }
    this.#environment(environment);
    for (const zone of zones) {
      const prism = prismOf(zone);
      const mean = (/** @type {"x" | "y"} */ axis) =>
        prism.outline.reduce((sum, corner) => sum + corner[axis], 0) / prism.outline.length;
      this.zones.push(prism);
      this.#edges(prism, (from, to) => this.line(from, to, "zone", 0.8));
      this.markers.push({
        at: { x: mean("x"), y: mean("y"), z: prism.maxZ },
        sign: "",
        tone: "zone",
        label: zone.name ?? zone.id,
      });
    }
    for (const anchor of anchors) {
      const { id, name, position, orientation = { x: 0, y: 0, z: 0, w: 1 } } = anchor;
      this.markers.push({ at: position, sign: "■", tone: "text", label: name ?? id, id });
      // The orientation of an anchor with three coils hardly affects its coverage, so its axes would only be clutter.
      const present = coilAxesOf(site, anchor);
      if (present !== ALL_AXES) {
        this.axes(position, orientation, ANCHOR_AXIS_SIZE * this.sizeM, present);
      }
    }
    return this;
  }
}
