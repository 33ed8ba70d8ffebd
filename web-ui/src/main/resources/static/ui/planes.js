/** @import { Box, ConductingPlane, Point } from "./types.js" */
import { AXES, centreOf, pointOf } from "./geometry.js";

/**
 * A side of the room, with the axis that it is square to and the sign of the normal that points from it into the room.
 *
 * @typedef {{name: string, axis: "x" | "y" | "z", sign: 1 | -1}} Side
 */

/** @type {Side[]} */
export const SIDES = [
  { name: "Floor", axis: "z", sign: 1 },
  { name: "Ceiling", axis: "z", sign: -1 },
  { name: "Wall at low x", axis: "x", sign: 1 },
  { name: "Wall at high x", axis: "x", sign: -1 },
  { name: "Wall at low y", axis: "y", sign: 1 },
  { name: "Wall at high y", axis: "y", sign: -1 },
];

/**
 * Returns the side of the room that a plane is most nearly parallel to.
 *
 * @param {ConductingPlane} plane
 */
export function sideOf({ normal }) {
  const alignment = (/** @type {Side} */ { axis, sign }) => sign * normal[axis];
  return SIDES.reduce((best, side) => (alignment(side) > alignment(best) ? side : best));
}

/**
 * Returns the two axes that run along a side.
 *
 * @param {Side} side
 */
export const axesAlong = (side) => AXES.filter((axis) => axis !== side.axis);

/**
 * Returns the angle between a plane and its side of the room, in radians.
 *
 * @param {ConductingPlane} plane
 */
export function tiltOf(plane) {
  const side = sideOf(plane);
  return Math.atan2(
    Math.hypot(...axesAlong(side).map((axis) => plane.normal[axis])),
    side.sign * plane.normal[side.axis],
  );
}

/**
 * Moves a point onto a plane along the axis of the plane's side: for a floor, straight up or down.
 *
 * @param {ConductingPlane} plane
 * @param {Point} from
 * @returns {Point}
 */
export function ontoPlane(plane, from) {
  const { point, normal } = plane;
  const { axis } = sideOf(plane);
  const height = AXES.reduce((sum, each) => sum + (from[each] - point[each]) * normal[each], 0);
  return { ...from, [axis]: from[axis] - height / normal[axis] };
}

/**
 * Returns the point and normal of a plane that is parallel to one side of a box, and outside it.
 *
 * @param {Box} box
 * @param {Side} side
 * @param {number} gapM
 */
export function planeBeyond(box, { axis, sign }, gapM) {
  const coordinate = (sign > 0 ? box.min : box.max)[axis] - sign * gapM;
  return {
    point: pointOf((each) => (each === axis ? Number(coordinate.toFixed(3)) : 0)),
    normal: pointOf((each) => (each === axis ? sign : 0)),
  };
}

/**
 * Returns a plane's coordinate along its side's axis, opposite the middle of the room.
 *
 * @param {ConductingPlane} plane
 * @param {Box} room
 */
export const coordinateOf = (plane, room) => ontoPlane(plane, centreOf(room))[sideOf(plane).axis];
