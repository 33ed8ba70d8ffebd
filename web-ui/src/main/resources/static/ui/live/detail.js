/** @import { Point, Pose, Stage } from "../types.js" */
/** @import { SiteSession } from "../session/session.js" */
/** @import { ViewOptions } from "./live-scene.js" */
import { html, render } from "lit-html";
import { failureMessage, post } from "../api.js";
import { enrolmentLink } from "../calibrate/enrol.js";
import { badge, errorNotice, formatNumber, millimetres } from "../format.js";
import { AXES, distance } from "../geometry.js";
import { STAGES } from "../session/pose-store.js";
import { agentPlots } from "./plots.js";
import { STAGE_TONES } from "./live-scene.js";

/** @type {Record<string, string>} */
const STATUS_EXPLANATIONS = {
  ambiguous: "Its mirror image, marked ◇, fits the readings as well. A link to another anchor would settle it.",
  distorted:
    "The readings disagree with the model, so the error may be far above its bound. The site's diagnosis says why.",
  lost: "Its readings have stopped. This is its last known position.",
};

/** @param {Point} vector */
const direction = (vector) => AXES.map((axis) => `${axis} ${vector[axis].toFixed(2)}`).join(", ");

/** @param {Stage} stage */
export const stageLegend = (stage) => html`<span class="key ${stage} ${STAGE_TONES[stage]}">${stage}</span>`;

/** The panel for the selected agent, with its plots and a comparison of its stages. */
export class AgentDetailPanel {
  element = Object.assign(document.createElement("section"), { className: "card detail", ariaLabel: "Selected agent" });
  #plots;
  #failure = "";

  /**
   * The last distance from the shown stage to each other stage. It is cached because only poses of the same frame can
   * be compared, and one stage may be a frame ahead.
   */
  #stageDistances = { about: "", byStage: /** @type {Partial<Record<Stage, number>>} */ ({}) };

  /** @param {AbortSignal} signal */
  constructor(signal) {
    this.#plots = agentPlots(signal);
  }

  /**
   * @param {SiteSession} session
   * @param {ViewOptions} viewOptions
   * @param {() => void} close
   */
  show(session, { selected = "", stage: shownStage, compare }, close) {
    const sources = STAGES.filter((stage) => compare || stage === shownStage).flatMap((stage) => {
      const entry = session.shown.of(selected, stage);
      return entry && (stage === shownStage || entry.pose.status !== "lost") ? [{ stage, ...entry }] : [];
    });
    const shown = session.shown.of(selected, shownStage)?.pose;
    this.element.hidden = !shown;
    if (!shown) {
      return;
    }
    const rejected = shown.rejectedLinks?.map(({ tx, rx }) => `${tx} → ${rx}`).join(", ");
    render(
      html`<header>
          <h2>${selected} <small>${session.nameOf(selected)}</small></h2>
          ${badge(shown.status)}<span class="hint grow clipped"
            >${shown.links} links${rejected ? `, without ${rejected}` : ""}</span
          >
          <button
            class="quiet operate"
            title="Locate it afresh, without regard to where it has been"
            @click=${() => this.#resetTrack(session, selected)}
          >
            Reset track
          </button>
          <button class="quiet" aria-label="Close" @click=${close}>✕</button>
        </header>
        ${errorNotice(this.#failure)}
        <p class="hint" ?hidden=${shown.status === "ok"}>${shown.reason ?? STATUS_EXPLANATIONS[shown.status]}</p>
        ${
          shown.calibrated === false
            ? html`<p class="notice">
                The site's calibration did not include this tag. ${enrolmentLink(session, selected)}
              </p>`
            : ""
        }
        ${shown.axis ? html`<p class="hint">Its one coil points along ${direction(shown.axis)}. The roll about that axis is unknown.</p>` : ""}
        <table aria-label="Stages" ?hidden=${!compare}>
          <thead>
            <tr>
              <th>Stage</th>
              <th class="number">Error bound</th>
              <th class="number">From ${shownStage}</th>
              <th class="number">Residual</th>
            </tr>
          </thead>
          <tbody>
            ${sources.map(
              ({ stage, pose }) =>
                html`<tr>
                  <th scope="row">${stageLegend(stage)}</th>
                  <td class="number">${millimetres(pose.positionErrorM)}</td>
                  <td class="number">${millimetres(this.#distance(shown, pose))}</td>
                  <td class="number">${formatNumber(pose.residual)}</td>
                </tr>`,
            )}
          </tbody>
        </table>
        ${this.#plots.map(
          (plot) =>
            html`<h3>
                ${plot.title}
                ${plot.lines.length > 1 ? AXES.map((axis) => html`<span class="key ${axis}">${axis}</span>`) : ""}
              </h3>
              ${plot.element}`,
        )}`,
      this.element,
    );
    this.#plots.forEach((plot) => plot.show(sources, session.shown.now() / 1e3));
  }

  /**
   * @param {SiteSession} session
   * @param {string} agent
   */
  async #resetTrack(session, agent) {
    const path = `${session.path}/agents/${encodeURIComponent(agent)}/reset`;
    this.#failure = await post(path).then(() => "", failureMessage);
  }

  /**
   * @param {Pose} shown
   * @param {Pose} other
   */
  #distance(shown, other) {
    const about = `${shown.agent} ${shown.stage}`;
    if (about !== this.#stageDistances.about) {
      this.#stageDistances = { about, byStage: {} };
    }
    if (shown !== other && shown.frame === other.frame) {
      this.#stageDistances.byStage[other.stage] =
        shown.position && other.position && distance(shown.position, other.position);
    }
    return this.#stageDistances.byStage[other.stage];
  }
}
