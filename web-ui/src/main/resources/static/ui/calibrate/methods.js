/** @import { Distance } from "../types.js" */
/** @import { SiteSession } from "../session/session.js" */
import { html } from "lit-html";
import { AXES, distance } from "../geometry.js";
import { parseNumber } from "../setup/fields.js";

export const METHODS = {
  survey: {
    title: "Walk around",
    about:
      "Carry the agents through the room, turning them as you go. It needs two or more anchors, and ideally a tape-measured distance between two of them.",
  },
  points: {
    title: "Known points",
    about:
      "Hold a probe at points whose coordinates you know, as on a stage or a marked table. Those coordinates define the site's coordinate frame.",
  },
  file: { title: "Recorded frames", about: "Upload frames that were recorded earlier, with or without references." },
};

/**
 * @param {string} name
 * @param {string} label
 * @param {string} [value]
 * @param {boolean} [required]
 */
const input = (name, label, value = "", required = true) =>
  html`<label class="field"
    >${label}<input name=${name} inputmode="decimal" autocomplete="off" value=${value} ?required=${required}
  /></label>`;

/**
 * @param {string} name
 * @param {string} label
 * @param {string[]} ids
 * @param {string} [chosen]
 */
const choice = (name, label, ids, chosen) =>
  html`<label class="field"
    >${label}<select name=${name}>
      ${ids.map((id) => html`<option ?selected=${id === chosen}>${id}</option>`)}
    </select></label
  >`;

const ANGLES = /** @type {const} */ (["yaw", "pitch", "roll"]);

export const surveyFields = () =>
  html`<p class="hint">Move slowly through the whole working volume, past every anchor, high and low.</p>
    <div class="fields">${input("seconds", "Seconds", "30")}<button class="primary">Capture</button></div>`;

/** @param {unknown} [tagField] the choice of the tag, if it has not been made yet */
export const enrolmentFields = (tagField) =>
  html`<p class="hint">Wave the tag slowly among the anchors during the capture, and turn it every way.</p>
    <div class="fields">${tagField}${input("seconds", "Seconds", "8")}<button class="primary">Capture</button></div>`;

/** @param {SiteSession} session */
export const pointFields = (session) =>
  html`<p class="hint">
      Hold the probe still at each of a dozen points or more, turned a different way each time. Leave the angles empty
      if you do not know them.
    </p>
    <div class="fields">${AXES.map((axis) => input(axis, `${axis}, m`))}</div>
    <div class="fields">${ANGLES.map((angle) => input(angle, `${angle}, °`, "", false))}</div>
    <div class="fields">
      ${choice("agent", "Probe", session.poses.ids)}${input("seconds", "Seconds", "1")}<button class="primary">
        Capture this point
      </button>
    </div>`;

/**
 * @param {FormData} form
 * @param {string} name
 */
const numberIn = (form, name) => parseNumber(String(form.get(name) ?? ""));

/**
 * Reads the survey form or the known-point form. Invalid numbers are sent as text, so that the server reports them.
 *
 * @param {FormData} form
 */
export function readCapture(form) {
  const read = (/** @type {readonly string[]} */ names) =>
    Object.fromEntries(names.map((name) => [name, numberIn(form, name)]));
  const eulerDeg = ANGLES.some((angle) => form.get(angle)) ? read(ANGLES) : undefined;
  const references = form.has("x") ? { [String(form.get("agent"))]: { position: read(AXES), eulerDeg } } : undefined;
  return { seconds: numberIn(form, "seconds"), references };
}

/**
 * Renders the fields for measured distances. It suggests the anchor pairs that are furthest apart, because a long
 * distance fixes the scale best.
 *
 * @param {SiteSession} session
 * @param {Distance[]} known the distances that the job already has
 * @param {number} count
 */
export function distanceFields({ site: { anchors = [] } }, known, count) {
  const ids = anchors.map(({ id }) => id);
  const pairs = anchors.flatMap((from, i) =>
    anchors.slice(i + 1).map((to) => ({ from: from.id, to: to.id, apartM: distance(from.position, to.position) })),
  );
  pairs.sort((a, b) => b.apartM - a.apartM);
  return pairs.slice(0, count).map((pair, i) => {
    const { from, to } = known[i] ?? pair;
    return html`<div class="fields">
      ${choice("from", "From", ids, from)}${choice("to", "To", ids, to)}${input("length", "Distance, m", String(known[i]?.lengthM ?? ""), false)}
    </div>`;
  });
}

/**
 * @param {FormData} form
 * @returns {string} the query that gives the server those distances
 */
export function readDistances(form) {
  const [from, to, lengths] = ["from", "to", "length"].map((name) => form.getAll(name).map(String));
  return String(
    new URLSearchParams(
      lengths.flatMap((length, i) =>
        length.trim() ? [["distance", `${from[i]},${to[i]},${parseNumber(length)}`]] : [],
      ),
    ),
  );
}
