/** @import { Box, Euler, Placement, Point, Prism, Quaternion, Site, Zone } from "./types.js" */

const DEGREES = 180 / Math.PI;
const MARGIN_M = 0.5;

export const AXES = /** @type {const} */ (["x", "y", "z"]);

/** @param {(axis: "x" | "y" | "z") => number} coordinate */
export const pointOf = (coordinate) => ({ x: coordinate("x"), y: coordinate("y"), z: coordinate("z") });

/**
 * @param {Point} from
 * @param {Point} direction
 * @param {number} times
 */
export const addScaled = (from, direction, times) => pointOf((axis) => from[axis] + times * direction[axis]);

/**
 * @param {Point} a
 * @param {Point} b
 */
export const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y, a.z - b.z);

/** @param {Box} box */
export const centreOf = ({ min, max }) => pointOf((axis) => (min[axis] + max[axis]) / 2);

/**
 * Returns a node's three axes in the site's frame.
 *
 * @param {Quaternion} orientation
 * @returns {[Point, Point, Point]}
 */
export const axesOf = ({ x, y, z, w }) => [
  { x: 1 - 2 * (y * y + z * z), y: 2 * (x * y + z * w), z: 2 * (x * z - y * w) },
  { x: 2 * (x * y - z * w), y: 1 - 2 * (x * x + z * z), z: 2 * (y * z + x * w) },
  { x: 2 * (x * z + y * w), y: 2 * (y * z - x * w), z: 1 - 2 * (x * x + y * y) },
];

/**
 * Returns two unit vectors at right angles to a unit vector and to each other.
 *
 * @param {Point} direction
 * @returns {[Point, Point]}
 */
export function perpendicularsOf({ x, y, z }) {
  const sign = z < 0 ? -1 : 1;
  const scale = -1 / (sign + z);
  return [
    { x: 1 + sign * x * x * scale, y: sign * x * y * scale, z: -sign * x },
    { x: x * y * scale, y: sign + y * y * scale, z: -y },
  ];
}

/**
 * @param {Placement} placement
 * @returns {Euler} intrinsic z, y, x, as the site file has them
 */
export function eulerOf({ orientation, eulerDeg }) {
  if (!orientation) {
    return { yaw: 0, pitch: 0, roll: 0, ...eulerDeg };
  }
  const [x, y, z] = axesOf(orientation);
  const level = Math.hypot(x.x, x.y);
  // In gimbal lock, at a pitch of ±90°, yaw and roll are the same rotation, so all of it is assigned to the yaw.
  const [yaw, roll] = level < 1e-7 ? [Math.atan2(-y.x, y.y), 0] : [Math.atan2(x.y, x.x), Math.atan2(y.z, z.z)];
  return { yaw: DEGREES * yaw, pitch: DEGREES * Math.atan2(-x.z, level), roll: DEGREES * roll };
}

/**
 * Returns the columns of the Cholesky factor of a position's covariance, which map the unit sphere to the 1σ ellipsoid.
 * The first two columns likewise map the unit circle to its projection on the floor.
 *
 * @param {number[]} covariance 6x6 by rows
 * @returns {[Point, Point, Point]}
 */
export function choleskyColumns(covariance) {
  const root = (/** @type {number} */ variance) => Math.sqrt(Math.max(1e-18, variance));
  const xx = root(covariance[0]);
  const x = { x: xx, y: covariance[6] / xx, z: covariance[12] / xx };
  const yy = root(covariance[7] - x.y * x.y);
  const y = { x: 0, y: yy, z: (covariance[13] - x.y * x.z) / yy };
  return [x, y, { x: 0, y: 0, z: root(covariance[14] - x.z * x.z - y.z * y.z) }];
}

/**
 * @param {Box} box
 * @returns {Prism}
 */
export const prismOfBox = ({ min, max }) => ({
  outline: [
    { x: min.x, y: min.y },
    { x: max.x, y: min.y },
    { x: max.x, y: max.y },
    { x: min.x, y: max.y },
  ],
  minZ: min.z,
  maxZ: max.z,
});

/** @param {Zone} zone */
export const prismOf = (zone) => (zone.box ? prismOfBox(zone.box) : /** @type {Prism} */ (zone.prism));

/**
 * @param {Point[]} points at least one
 * @param {number} margin
 * @returns {Box}
 */
export const boxAround = (points, margin) => ({
  min: pointOf((axis) => Math.min(...points.map((point) => point[axis])) - margin),
  max: pointOf((axis) => Math.max(...points.map((point) => point[axis])) + margin),
});

/**
 * Returns the site's bounds or, if it has none, a box around its anchors.
 *
 * @param {Site} site
 */
export function roomOf(site) {
  const anchors = (site.anchors ?? []).map((anchor) => anchor.position);
  return site.bounds ?? boxAround(anchors.length ? anchors : [{ x: 0, y: 0, z: 0 }], MARGIN_M);
}

/**
 * Rounds a value down to 1, 2 or 5 times a power of ten.
 *
 * @param {number} value
 */
export function roundDown(value) {
  const scale = 10 ** Math.floor(Math.log10(value));
  return scale * (value >= 5 * scale ? 5 : value >= 2 * scale ? 2 : 1);
}
