/** @import { Box, ConductingPlane, Point } from "../types.js" */
import { axesAlong, ontoPlane, sideOf } from "../planes.js";

/**
 * Returns the part of an endless plane that lies opposite a room, as its corners and the lines of a grid.
 *
 * @param {ConductingPlane} plane
 * @param {Box} room
 * @param {number} spacingM roughly that of the grid, whose cells are stretched to fit
 */
export function planePatch(plane, { min, max }, spacingM) {
  const [u, v] = axesAlong(sideOf(plane)).map((axis) => {
    // The patch is never narrower than one cell, so that a wall beside a flat room, such as a table top, still shows.
    const width = Math.max(max[axis] - min[axis], spacingM);
    const cells = Math.round(width / spacingM);
    const start = (min[axis] + max[axis] - width) / 2;
    return { axis, cells, at: (/** @type {number} */ i) => start + (i * width) / cells };
  });
  /** @type {(i: number, j: number) => Point} */
  const node = (i, j) => ontoPlane(plane, { ...min, [u.axis]: u.at(i), [v.axis]: v.at(j) });
  const inner = (/** @type {number} */ cells) => Array.from({ length: cells - 1 }, (_, i) => i + 1);
  return {
    corners: [node(0, 0), node(u.cells, 0), node(u.cells, v.cells), node(0, v.cells)],
    grid: [
      ...inner(u.cells).map((i) => [node(i, 0), node(i, v.cells)]),
      ...inner(v.cells).map((j) => [node(0, j), node(u.cells, j)]),
    ],
  };
}
