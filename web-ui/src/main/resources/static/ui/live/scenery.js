/** @import { Box, Link, Point, Pose, Stage } from "../types.js" */
/** @import { Session } from "../session/session.js" */
/** @import { Sighting } from "../session/poses.js" */
/** @import { Tone } from "../room/picture.js" */
import { lookOf } from "../format.js";
import { AXES, along, pointOf, spreadOf } from "../geometry.js";
import { Picture } from "../room/picture.js";
import { STAGES } from "../session/poses.js";
import { TIME, X, Y, Z } from "../session/trace.js";

/**
 * @typedef {object} Choices
 * @property {Stage} stage
 * @property {boolean} compare whether the other stages are shown too
 * @property {boolean} trails
 * @property {boolean} links
 * @property {number} magnification
 * @property {string} [selected]
 */

const TRAIL_S = 4;

/** In a crowd, the trails share this many strokes, and only troubled and selected nodes have their links and labels. */
const MOST_TRAIL_STROKES = 1500;
const MOST_SOUND_LINKS = 100;
const MOST_LABELS = 40;

/** @type {Record<Stage, Tone>} */
export const STAGE_TONES = { instant: "muted", refined: "accent", tracked: "good" };

/**
 * @param {Session} session
 * @param {Box} room
 * @param {Link[]} links
 * @param {Choices} choices
 */
export function livePicture(session, room, links, choices) {
  const picture = new Picture(room).withSite(session.site);
  const all = session.shown.all(choices.stage);
  /** @type {Map<string, Point>} */
  const places = new Map(session.site.anchors?.map((anchor) => [anchor.id, anchor.position]));
  const axisM = picture.sizeM / Math.max(28, 6 * Math.sqrt(all.length));
  for (const sighting of all) {
    const { agent, status, position, orientation, mirror, tip } = sighting.pose;
    if (!position || !orientation) {
      continue;
    }
    const [sign, tone] = lookOf(status);
    const selected = agent === choices.selected;
    const name = session.nameOf(agent) ?? agent;
    const label = status !== "ok" ? `${status}: ${name}` : selected || all.length <= MOST_LABELS ? name : "";
    picture.markers.push({ at: position, sign, tone, label, id: agent, selected });
    if (status === "lost") {
      continue;
    }
    places.set(agent, position);
    picture.axes(position, orientation, axisM);
    picture.line(position, { ...position, z: room.min.z }, "muted", 0.3);
    if (mirror) {
      picture.dashes(position, mirror, "warn");
      picture.markers.push({ at: mirror, sign: "◇", tone: "warn", label: `${name}?` });
    }
    if (tip) {
      picture.line(position, tip.position, "text", 1, true);
    }
    if (choices.trails) {
      addTrail(picture, sighting, session.shown.now() / 1e3, selected ? Infinity : MOST_TRAIL_STROKES / all.length);
    }
    for (const stage of choices.compare ? STAGES : [choices.stage]) {
      const pose = session.shown.of(agent, stage)?.pose;
      if (pose && pose.status !== "lost") {
        addEllipsoid(picture, sighting.pose, pose, choices.magnification);
      }
    }
  }
  addLinks(picture, choices.links && !session.past ? links : [], places, choices.selected);
  return picture;
}

/**
 * @param {Picture} picture
 * @param {Sighting} sighting
 * @param {number} nowS
 * @param {number} mostStrokes
 */
function addTrail(picture, { pose, trace }, nowS, mostStrokes) {
  let later = pose.position;
  for (let back = 0; later && back < Math.min(trace.length, mostStrokes); back++) {
    const strength = (1 - (nowS - trace.at(back, TIME)) / TRAIL_S) * (1 - back / mostStrokes);
    const point = { x: trace.at(back, X), y: trace.at(back, Y), z: trace.at(back, Z) };
    if (strength <= 0 || Number.isNaN(point.x)) {
      return;
    }
    picture.line(later, point, "accent", strength);
    later = point;
  }
}

/**
 * Adds one standard deviation of a pose, magnified about the pose that is shown. Another stage's pose of the same frame
 * is moved out by the same factor. One of another frame is not, since the agent's motion would be magnified too.
 *
 * @param {Picture} picture
 * @param {Pose} shown
 * @param {Pose} pose
 * @param {number} magnification
 */
function addEllipsoid(picture, shown, { position, frame, stage, covariance, positionErrorM }, magnification) {
  if (!shown.position || !position || !positionErrorM) {
    return;
  }
  const spread = covariance
    ? spreadOf(covariance)
    : AXES.map((own) => pointOf((axis) => (axis === own ? positionErrorM / Math.sqrt(3) : 0)));
  const centre = along(shown.position, along(position, shown.position, -1), frame === shown.frame ? magnification : 0);
  if (stage !== shown.stage) {
    picture.line(shown.position, centre, STAGE_TONES[stage]);
  }
  picture.ellipsoids.push({
    centre,
    spread: spread.map((column) => pointOf((axis) => magnification * column[axis])),
    tone: STAGE_TONES[stage],
  });
}

/**
 * @param {Picture} picture
 * @param {Link[]} links
 * @param {Map<string, Point>} places
 * @param {string | undefined} selected
 */
function addLinks(picture, links, places, selected = "") {
  for (const { nodes, status } of links) {
    const [from, to] = nodes.map((id) => places.get(id));
    if (!from || !to) {
      continue;
    }
    if (status === "bad") {
      picture.line(from, to, "bad", 1, true);
    } else if (status === "suspect") {
      picture.dashes(from, to, "warn");
    } else if (nodes.includes(selected) || links.length <= MOST_SOUND_LINKS) {
      picture.line(from, to, "good", nodes.includes(selected) ? 0.8 : 0.2);
    }
  }
}
