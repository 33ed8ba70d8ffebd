/** @import { Job } from "../types.js" */
/** @import { SiteSession } from "../session/session.js" */
import { html, render } from "lit-html";
import { failureMessage, get, post } from "../api.js";
import { badge, errorNotice } from "../format.js";
import { repeatEvery } from "../repeat.js";
import { linkTo } from "../route.js";
import { enrolmentAddress } from "./enrol.js";
import { METHODS } from "./methods.js";

const POLL_MS = 2000;
const CAUSES = { edited: "As edited", applied: "Calibrated", rolledBack: "Rolled back", restored: "Restored" };
const STEPS = ["Method", "Capture", "Solve", "Report"];

/** @param {string} current */
export const stepIndicator = (current) =>
  html`<ol class="steps">
    ${STEPS.map((title, i) => html`<li aria-current=${title === current ? "step" : "false"}>${i + 1}. ${title}</li>`)}
  </ol>`;

/**
 * Shows the choice of calibration method, with the earlier jobs and the site's versions.
 *
 * @param {HTMLElement} root
 * @param {SiteSession} session
 * @param {AbortSignal} signal
 */
export function showStart(root, session, signal) {
  /** @type {Job[]} */
  let jobs = [];
  /** @type {{version: number, created: string, cause: keyof CAUSES}[]} */
  let versions = [];
  let failure = "";

  /** @param {number} version */
  async function restore(version) {
    if (confirm(`Replace the site with version ${version}? What it is now is kept as a version too.`)) {
      failure = await post(`${session.path}/versions/${version}/restore`).then(() => "", failureMessage);
      await load();
    }
  }

  async function load() {
    [{ calibrations: jobs }, { versions }] = await Promise.all([
      get(`${session.path}/calibrations`),
      get(`${session.path}/versions`),
    ]);
    draw();
  }

  /** @param {string} method */
  async function begin(method) {
    try {
      const { id } = await post(`${session.path}/calibrations`);
      localStorage.setItem("method", method);
      location.hash = linkTo(session.id, "calibrate", id);
    } catch (thrown) {
      failure = failureMessage(thrown);
      draw();
    }
  }

  /** @param {Job} job */
  const entry = ({ id, created, frames, state, applied, only }) =>
    html`<li>
      <header>
        <a class="grow" href=${linkTo(session.id, "calibrate", id)}>${new Date(created).toLocaleString()}</a>
        <span class="hint">${only?.length ? `only ${only.join(", ")}, ` : ""}${frames} frames</span
        >${badge(applied ? "applied" : state)}
      </header>
    </li>`;

  const draw = () =>
    render(
      html`<section class="card form">
          <header><h2>Calibrate</h2></header>
          ${stepIndicator("Method")}
          <p>
            A calibration finds where the anchors really are, and how each coil differs from its drawing. Live poses go
            on meanwhile, and nothing changes until you apply it.
          </p>
          ${Object.entries(METHODS).map(
            ([method, { title, about }]) =>
              html`<button class="option" @click=${() => begin(method)}>
                <strong>${title}</strong><span class="hint">${about}</span>
              </button>`,
          )}
          <button class="option" @click=${() => (location.hash = enrolmentAddress(session))}>
            <strong>Enrol a tag</strong
            ><span class="hint"
              >Wave a new tag for a few seconds in a site that is already calibrated. The rest stays as it is.</span
            >
          </button>
          ${errorNotice(failure)}
        </section>
        <section class="card form">
          <header><h2>Earlier calibrations</h2></header>
          ${
            jobs.length
              ? html`<ul class="entries scroll">
                  ${jobs.map(entry)}
                </ul>`
              : html`<p class="hint">There are none yet.</p>`
          }
          <h2 ?hidden=${!versions.length}>Versions of the site</h2>
          <ul class="entries scroll">
            ${[...versions].reverse().map(
              ({ version, created, cause }) =>
                html`<li>
                  <header>
                    <span class="grow">${version}. ${CAUSES[cause]}</span
                    ><span class="hint">${new Date(created).toLocaleString()}</span>
                    <button aria-label="Restore version ${version}" @click=${() => restore(version)}>Restore</button>
                  </header>
                </li>`,
            )}
          </ul>
        </section>`,
      root,
    );

  draw();
  repeatEvery(POLL_MS, signal, load);
}
