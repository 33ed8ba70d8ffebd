/** @import { Cause, Diagnosis } from "./types.js" */
/** @import { SiteSession } from "./session/session.js" */
import { html } from "lit-html";
import { get } from "./api.js";
import { enrolmentLink } from "./calibrate/enrol.js";
import { badge } from "./format.js";
import { repeatEvery } from "./repeat.js";
import { linkTo } from "./route.js";

const POLL_MS = 1500;
const MAX_ENROLMENT_LINKS = 3;

/**
 * Each cause's name, the status whose symbol and colour it takes, and whether a calibration can be its next step.
 *
 * @type {Record<Cause, {name: string, style: string, calibrate?: boolean}>}
 */
const CAUSES = {
  ok: { name: "nothing wrong", style: "ok" },
  noData: { name: "no readings", style: "unknown" },
  notCalibrated: { name: "not calibrated", style: "bad", calibrate: true },
  unknownTag: { name: "unknown tag", style: "suspect" },
  wrongPhase: { name: "wrong phase or sign", style: "bad", calibrate: true },
  wrongFormat: { name: "wrong format", style: "bad" },
  weakSignal: { name: "weak signal", style: "suspect" },
  clipping: { name: "clipping", style: "suspect" },
  offset: { name: "constant offset", style: "bad", calibrate: true },
  motion: { name: "motion during a scan", style: "suspect" },
  bumpedAnchor: { name: "bumped anchor", style: "bad", calibrate: true },
  metal: { name: "metal", style: "bad" },
  undecided: { name: "cause unclear", style: "suspect", calibrate: true },
};

/**
 * Polls a site's diagnosis by itself, since that can take seconds and must not hold up the rest of a page.
 *
 * @param {SiteSession} session
 * @param {AbortSignal} signal
 * @returns {() => Diagnosis | undefined} a function that gives the latest one
 */
export function watchDiagnosis(session, signal) {
  /** @type {Diagnosis | undefined} */
  let latest;
  repeatEvery(POLL_MS, signal, async () => (latest = await get(`${session.path}/diagnosis`)));
  return () => latest;
}

/**
 * Renders a site's diagnosis, with links to the page on which its next step is taken.
 *
 * @param {Diagnosis} diagnosis
 * @param {SiteSession} session
 */
export function diagnosisCard({ cause, description, nextStep, nodes, alternatives }, session) {
  const { name, style, calibrate } = CAUSES[cause];
  const tags = cause === "unknownTag" ? nodes.slice(0, MAX_ENROLMENT_LINKS) : [];
  return html`<section class="card diagnosis" aria-label="Diagnosis">
    <header>
      <h2>Diagnosis</h2>
      <span class="grow" role="status">${badge(style, name)}</span>
      ${tags.map((id) => enrolmentLink(session, id))}
      ${calibrate ? html`<a class="operate" href=${linkTo(session.id, "calibrate")}>Calibrate the site</a>` : ""}
    </header>
    ${
      cause === "ok"
        ? ""
        : html`<p>${description}</p>
            <p><strong>Next:</strong> ${nextStep}</p>`
    }
    ${alternatives.length ? html`<p class="hint">Not ruled out: ${alternatives.map((other) => CAUSES[other].name).join(", ")}.</p>` : ""}
  </section>`;
}
