/** @import { Box, ConductingPlane, PoseError } from "../types.js" */
/** @import { Side } from "../planes.js" */
/** @import { SiteDraft } from "./draft.js" */
import { html } from "lit-html";
import { live } from "lit-html/directives/live.js";
import { coordinate, degrees, errorNotice, formatNumber, millimetres } from "../format.js";
import { AXES, boxAround } from "../geometry.js";
import { SIDES, coordinateOf, planeBeyond, sideOf, tiltOf } from "../planes.js";
import { numberField, removeButton } from "./fields.js";

/** A new plane starts this far beyond the room and its anchors, where it is valid. */
const GAP_M = 0.3;

/** This is the server's default, which is that of reinforced concrete. */
const DEFAULT_FACTOR = 0.8;

/**
 * @param {SiteDraft} draft
 * @param {Box} room
 * @param {Side} side
 */
function newPlane({ site: { anchors = [] } }, room, side) {
  const positions = anchors
    .map(({ position }) => position)
    .filter((position) => AXES.every((axis) => Number.isFinite(position[axis])));
  return planeBeyond(boxAround([room.min, room.max, ...positions], 0), side, GAP_M);
}

/**
 * @param {SiteDraft} draft
 * @param {Box} room
 */
function addPlane(draft, room) {
  const planes = draft.site.environment?.planes ?? [];
  const side = SIDES.find((free) => planes.every((plane) => sideOf(plane) !== free)) ?? SIDES[0];
  draft.set("environment.planes", [...planes, { ...newPlane(draft, room, side), factor: DEFAULT_FACTOR }]);
}

/**
 * @param {SiteDraft} draft
 * @param {Box} room
 * @param {string} path
 */
function squarePlaneFields(draft, room, path) {
  const plane = draft.get(path);
  const side = sideOf(plane);
  /** @param {{target: HTMLSelectElement}} event */
  const changeSide = ({ target }) =>
    draft.set(path, { ...plane, ...newPlane(draft, room, SIDES[target.selectedIndex]) });
  return html`<label class="field side-choice"
      >Side
      <select name="${path}.normal" @change=${changeSide}>
        ${SIDES.map((each) => html`<option .selected=${live(each === side)}>${each.name}</option>`)}
      </select>
    </label>
    ${numberField(draft, `${path}.point.${side.axis}`, `At ${side.axis}, m`)}
    ${numberField(draft, `${path}.factor`, "Strength")}`;
}

/**
 * A side and one coordinate cannot hold a tilted plane, so it is described and has no fields.
 *
 * @param {ConductingPlane} plane
 * @param {Box} room
 */
function tiltedPlaneText(plane, room) {
  const { name, axis } = sideOf(plane);
  return html`<p class="grow">
    ${name}: ${axis} = ${coordinate(coordinateOf(plane, room))} m, tilted by ${degrees(tiltOf(plane))}, strength
    ${formatNumber(plane.factor)}
  </p>`;
}

/**
 * @param {SiteDraft} draft
 * @param {Box} room
 */
const planeList = (draft, room) =>
  draft.site.environment?.planes?.map((plane, i) => {
    const path = `environment.planes[${i}]`;
    const remove = removeButton(`Remove plane ${i + 1}`, () => draft.set(path, undefined));
    return html`<fieldset aria-label="Plane ${i + 1}">
      ${
        tiltOf(plane) === 0
          ? html`<div class="fields">${squarePlaneFields(draft, room, path)} ${remove}</div>`
          : html`<div class="actions">${tiltedPlaneText(plane, room)} ${remove}</div>`
      }
      ${errorNotice(draft.takeErrorAt(path))}
    </fieldset>`;
  });

/**
 * @param {string} title
 * @param {string} description
 * @param {() => void} remove
 */
const learnedPart = (title, description, remove) =>
  html`<fieldset aria-label=${title}>
    <div class="actions">
      <p class="grow"><strong>${title}.</strong> ${description}</p>
      ${removeButton(`Remove the ${title.toLowerCase()}`, remove)}
    </div>
  </fieldset>`;

/** @param {SiteDraft} draft */
function learnedParts(draft) {
  const { environment: { planes, modes = [], surveyed, uncorrectedError } = {}, outputCorrection } = draft.site;
  /** @type {(missing: string, error: PoseError | undefined) => string} */
  const errorWithout = (missing, error) =>
    error ? `Ignoring ${missing} would move poses by about ${millimetres(error.positionM)}.` : "";
  const parts = [
    surveyed &&
      learnedPart(
        "Learned environment",
        `Current modes: ${modes.length}. ${errorWithout("them and the planes", uncorrectedError)}` +
          " Removing it keeps the planes.",
        () => draft.set("environment", planes && { planes }),
      ),
    outputCorrection &&
      learnedPart(
        "Output correction",
        `Terms: ${outputCorrection.terms.length}. ${errorWithout("it", outputCorrection.uncorrectedError)}`,
        () => draft.set("outputCorrection", undefined),
      ),
  ].filter(Boolean);
  return parts.length
    ? html`<h3>From calibration</h3>
        <p class="hint">
          The anchors, coils and planes were fitted together with what is listed here. Calibrate again after changing
          any of them.
        </p>
        ${parts}`
    : "";
}

/**
 * Renders the form's section on the steel around the room: its conducting planes, and what a calibration has learned.
 *
 * @param {SiteDraft} draft
 * @param {Box} room
 */
export const buildingFields = (draft, room) =>
  html`<p class="hint">
      Steel in a floor, ceiling or wall distorts every link. Calibration finds such planes by itself, so add one only if
      you know where its steel lies. The strength is about 0.8 for reinforced concrete, and 1 for sheet metal.
    </p>
    ${planeList(draft, room)}
    <button @click=${() => addPlane(draft, room)}>Add a plane</button>
    ${learnedParts(draft)}`;
