/** @import { Report, Score, Site } from "../types.js" */
import { html } from "lit-html";
import { degrees, formatNumber, millimetres } from "../format.js";
import { addScaled, roomOf, roundDown } from "../geometry.js";
import { RoomScene } from "../room/room-scene.js";

const MAX_REJECTED_FRAMES_SHOWN = 20;
const COIL_VALUES = {
  gain: "Gain",
  txPhase: "Phase, tx",
  rxPhase: "Phase, rx",
  axis: "Axis",
  centre: "Centre",
  size: "Size",
};

/**
 * @param {string} title
 * @param {Score} score
 */
const scoreCard = (title, { errorM, estimatedErrorM, ok, poses, residual }) =>
  html`<div>
    <dt>${title}</dt>
    <dd>${millimetres(errorM ?? estimatedErrorM)}</dd>
    <dd class="hint">${ok} of ${poses} poses ok, residual ${formatNumber(residual)}</dd>
  </div>`;

/**
 * Renders what was found in the building, and the held-out error without each part of the model that was kept.
 *
 * @param {Report} report
 */
function buildingView({ findings = [], heldOut: { withoutEnvironment, withoutOutputCorrection } }) {
  const cards = [
    withoutEnvironment && scoreCard("Without the environment", withoutEnvironment),
    withoutOutputCorrection && scoreCard("Without the output correction", withoutOutputCorrection),
  ].filter(Boolean);
  return findings.length || cards.length
    ? html`<h3>Building</h3>
        ${findings.map((finding) => html`<p>${finding}</p>`)}
        <dl class="figures minor" ?hidden=${!cards.length}>${cards}</dl>`
    : "";
}

/** @param {Report} report */
const siteFrameView = ({ siteFrame }) =>
  siteFrame
    ? html`<h3>Site frame</h3>
        <p>
          The site's coordinates are tied to the room to ${millimetres(siteFrame.positionM)} in position,
          ${degrees(siteFrame.orientationRad)} in orientation and ${formatNumber(100 * siteFrame.scale, "%")} in scale.
        </p>
        <p class="hint">These RMS figures apply to all poses alike, and the poses' error bars leave them out.</p>`
    : "";

/**
 * @param {Report} report
 * @param {string[]} [only] the nodes to which the calibration was restricted
 */
export const movesAnchors = ({ anchors }, only = []) => !only.length || anchors.some(({ id }) => only.includes(id));

/**
 * Renders a finished calibration's report.
 *
 * @param {Report} report
 * @param {string[]} [only] the nodes to which the calibration was restricted
 */
export function reportView(report, only) {
  const { heldOut, faults, notes, anchors, coils, rejectedFrames } = report;
  return html`<dl class="figures">${scoreCard("Before", heldOut.before)} ${scoreCard("After", heldOut.after)}</dl>
    <p class="hint">
      ${heldOut.after.errorM === undefined ? "The RMS error as estimated from the misfit" : "The RMS distance from the references"},
      on ${heldOut.frames} frames that were kept out of the fit.
    </p>
    ${buildingView(report)} ${siteFrameView(report)}
    <h3>Wiring</h3>
    ${faults.length ? faults.map((fault) => html`<p class="notice"><span aria-hidden="true">◆</span> ${fault}</p>`) : html`<p class="hint">No faults were found.</p>`}
    ${
      notes.length
        ? html`<h3>Notes</h3>
            ${notes.map((note) => html`<p>${note}</p>`)}`
        : ""
    }
    <h3>Anchors</h3>
    <p class="hint" ?hidden=${movesAnchors(report, only)}>They stay as they are.</p>
    <table aria-label="Anchor moves" ?hidden=${!movesAnchors(report, only)}>
      <thead>
        <tr>
          <th>Anchor</th>
          <th class="number">Moved</th>
          <th class="number">Turned</th>
          <th class="number">Now known to</th>
        </tr>
      </thead>
      <tbody>
        ${anchors.map(
          ({ id, movedM, turnedRad, uncertaintyM }) =>
            html`<tr>
              <th scope="row">${id}</th>
              <td class="number">${millimetres(movedM)}</td>
              <td class="number">${degrees(turnedRad)}</td>
              <td class="number">${millimetres(uncertaintyM)}</td>
            </tr>`,
        )}
      </tbody>
    </table>
    <details>
      <summary>What was fitted for each coil</summary>
      <table>
        <thead>
          <tr>
            <th>Node</th>
            ${Object.values(COIL_VALUES).map((title) => html`<th>${title}</th>`)}
          </tr>
        </thead>
        <tbody>
          ${coils.map(
            (coil) =>
              html`<tr>
                <th scope="row">${coil.id}</th>
                ${Object.keys(COIL_VALUES).map((key) => html`<td>${coil[key]}</td>`)}
              </tr>`,
          )}
        </tbody>
      </table>
    </details>
    <details ?hidden=${!rejectedFrames.length}>
      <summary>${rejectedFrames.length} frames were left out</summary>
      ${rejectedFrames.slice(0, MAX_REJECTED_FRAMES_SHOWN).map(({ frame, reason }) => html`<p class="hint">Frame ${frame}: ${reason}</p>`)}
    </details>`;
}

/**
 * Builds a scene with each anchor at its calibrated position, and a magnified line back to its previous one.
 *
 * @param {Site} site the calibrated one
 * @param {Report} report
 */
export function anchorMovesScene(site, { anchors }) {
  const scene = new RoomScene(roomOf(site)).withSite({ ...site, anchors: [], zones: [] });
  const magnification = roundDown(
    Math.max(1, scene.sizeM / 12 / Math.max(1e-4, ...anchors.map(({ movedM }) => movedM))),
  );
  for (const { id, position, shift } of anchors) {
    const before = addScaled(position, shift, -magnification);
    const rise = `${shift.z < 0 ? "↓" : "↑"} ${millimetres(Math.abs(shift.z))}`;
    scene.line(before, position, "accent", 1, true);
    scene.markers.push(
      { at: before, sign: "□", tone: "muted" },
      { at: position, sign: "■", tone: "text", label: `${id} ${rise}` },
    );
  }
  return {
    scene,
    caption: `□ where the site had it, ■ where it is. Moves are magnified ×${magnification}; arrows give the change in height.`,
  };
}
