/** @import { Pose, Site } from "./types.js" */

export const ALL_AXES = "xyz";

/**
 * Returns the subcoils that the site gives a node, such as "z" or "xyz".
 *
 * @param {Site} site
 * @param {{coil?: {axes?: string}}} [node] an anchor or a listed agent
 */
export const coilAxesOf = (site, node) => (node?.coil ?? site.coil)?.axes ?? ALL_AXES;

/** @param {string} axes */
const describeAxes = (axes) =>
  axes.length === 1 ? `${axes} coil` : `${[...axes].slice(0, -1).join(", ")} and ${axes.at(-1)} coils`;

/**
 * Returns a few words about a node that has fewer than three coils, and nothing for any other. A pose with an axis
 * shows a single coil even if the site does not declare one.
 *
 * @param {string} axes
 * @param {Pose} [pose]
 */
export const coilNote = (axes, pose) => (axes !== ALL_AXES ? describeAxes(axes) : pose?.axis ? "one coil" : "");
