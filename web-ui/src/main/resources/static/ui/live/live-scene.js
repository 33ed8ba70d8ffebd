/** @import { Box, Link, Point, Pose, Stage } from "../types.js" */
/** @import { SiteSession } from "../session/session.js" */
/** @import { PoseEntry } from "../session/pose-store.js" */
/** @import { Tone } from "../room/room-scene.js" */
import { coilAxesOf } from "../coils.js";
import { statusStyle } from "../format.js";
import { AXES, addScaled, pointOf, choleskyColumns } from "../geometry.js";
import { RoomScene } from "../room/room-scene.js";
import { STAGES } from "../session/pose-store.js";
import { TIME, X, Y, Z } from "../session/pose-ring-buffer.js";

/**
 * @typedef {object} ViewOptions
 * @property {Stage} stage
 * @property {boolean} compare whether the other stages are shown too
 * @property {boolean} trails
 * @property {boolean} links
 * @property {number} magnification
 * @property {string} [selected]
 */

const TRAIL_S = 4;

/**
 * These limit clutter when there are many agents. All trails share one budget of strokes. Above the other two limits,
 * only selected nodes and those with a problem keep their links and labels.
 */
const MAX_TRAIL_STROKES = 1500;
const MAX_HEALTHY_LINKS = 100;
const MAX_LABELS = 40;

/** @type {Record<Stage, Tone>} */
export const STAGE_TONES = { instant: "muted", refined: "accent", tracked: "good" };

/**
 * Builds the scene for the Live page: the site, and the agents with their trails, error ellipsoids and links.
 *
 * @param {SiteSession} session
 * @param {Box} room
 * @param {Link[]} links
 * @param {ViewOptions} viewOptions
 */
export function liveScene(session, room, links, viewOptions) {
  const scene = new RoomScene(room).withSite(session.site);
  const all = session.shown.all(viewOptions.stage);
  /** @type {Map<string, Point>} */
  const places = new Map(session.site.anchors?.map((anchor) => [anchor.id, anchor.position]));
  const listed = new Map(session.site.agents?.map((agent) => [agent.id, agent]));
  const axisM = scene.sizeM / Math.max(28, 6 * Math.sqrt(all.length));
  for (const entry of all) {
    const { agent, status, position, orientation, axis, mirror, tip, calibrated } = entry.pose;
    if (!position || !orientation) {
      continue;
    }
    const [sign, tone] = statusStyle(status);
    const selected = agent === viewOptions.selected;
    const name = session.nameOf(agent) ?? agent;
    const problem = status !== "ok" ? status : calibrated === false && "uncalibrated";
    const label = problem ? `${problem}: ${name}` : selected || all.length <= MAX_LABELS ? name : "";
    scene.markers.push({ at: position, sign, tone, label, id: agent, selected });
    if (status === "lost") {
      continue;
    }
    places.set(agent, position);
    if (axis) {
      scene.singleCoil(position, axis, axisM);
    } else {
      scene.axes(position, orientation, axisM, coilAxesOf(session.site, listed.get(agent)));
    }
    scene.line(position, { ...position, z: room.min.z }, "muted", 0.3);
    if (mirror) {
      scene.dashes(position, mirror, "warn");
      scene.markers.push({ at: mirror, sign: "◇", tone: "warn", label: `${name}?` });
    }
    if (tip) {
      scene.line(position, tip.position, "text", 1, true);
    }
    if (viewOptions.trails) {
      addTrail(scene, entry, session.shown.now() / 1e3, selected ? Infinity : MAX_TRAIL_STROKES / all.length);
    }
    for (const stage of viewOptions.compare ? STAGES : [viewOptions.stage]) {
      const pose = session.shown.of(agent, stage)?.pose;
      if (pose && pose.status !== "lost") {
        addEllipsoid(scene, entry.pose, pose, viewOptions.magnification);
      }
    }
  }
  addLinks(scene, viewOptions.links && !session.past ? links : [], places, viewOptions.selected);
  return scene;
}

/**
 * @param {RoomScene} scene
 * @param {PoseEntry} entry
 * @param {number} nowS
 * @param {number} maxStrokes
 */
function addTrail(scene, { pose, trace }, nowS, maxStrokes) {
  let later = pose.position;
  for (let back = 0; later && back < Math.min(trace.length, maxStrokes); back++) {
    const strength = (1 - (nowS - trace.at(back, TIME)) / TRAIL_S) * (1 - back / maxStrokes);
    const point = { x: trace.at(back, X), y: trace.at(back, Y), z: trace.at(back, Z) };
    if (strength <= 0 || Number.isNaN(point.x)) {
      return;
    }
    scene.line(later, point, "accent", strength);
    later = point;
  }
}

/**
 * Adds a pose's 1σ error ellipsoid, magnified about the shown pose. If the pose is another stage of the same frame, its
 * offset from the shown pose is magnified too. If it is from another frame, it is centred on the shown pose, because
 * the offset would include the agent's motion.
 *
 * @param {RoomScene} scene
 * @param {Pose} shown
 * @param {Pose} pose
 * @param {number} magnification
 */
function addEllipsoid(scene, shown, { position, frame, stage, covariance, positionErrorM }, magnification) {
  if (!shown.position || !position || !positionErrorM) {
    return;
  }
  const spread = covariance
    ? choleskyColumns(covariance)
    : AXES.map((own) => pointOf((axis) => (axis === own ? positionErrorM / Math.sqrt(3) : 0)));
  const centre = addScaled(
    shown.position,
    addScaled(position, shown.position, -1),
    frame === shown.frame ? magnification : 0,
  );
  if (stage !== shown.stage) {
    scene.line(shown.position, centre, STAGE_TONES[stage]);
  }
  scene.ellipsoids.push({
    centre,
    spread: spread.map((column) => pointOf((axis) => magnification * column[axis])),
    tone: STAGE_TONES[stage],
  });
}

/**
 * @param {RoomScene} scene
 * @param {Link[]} links
 * @param {Map<string, Point>} places
 * @param {string | undefined} selected
 */
function addLinks(scene, links, places, selected = "") {
  for (const { nodes, status } of links) {
    const [from, to] = nodes.map((id) => places.get(id));
    if (!from || !to) {
      continue;
    }
    if (status === "bad") {
      scene.line(from, to, "bad", 1, true);
    } else if (status === "suspect") {
      scene.dashes(from, to, "warn");
    } else if (nodes.includes(selected) || links.length <= MAX_HEALTHY_LINKS) {
      scene.line(from, to, "good", nodes.includes(selected) ? 0.8 : 0.2);
    }
  }
}
