/** @import { Job } from "../types.js" */
/** @import { SiteSession } from "../session/session.js" */
import { html, render } from "lit-html";
import { ApiError, apiUrl, failureMessage, get, post, send } from "../api.js";
import { fileButton } from "../file-button.js";
import { statusStyle, errorNotice } from "../format.js";
import { roomOf } from "../geometry.js";
import { coalesced, repeatEvery } from "../repeat.js";
import { environmentLegend } from "../room/environment-legend.js";
import { RoomScene } from "../room/room-scene.js";
import { TopView } from "../room/top-view.js";
import { linkTo } from "../route.js";
import {
  METHODS,
  distanceFields,
  enrolmentFields,
  pointFields,
  readCapture,
  readDistances,
  surveyFields,
} from "./methods.js";
import { anchorMovesScene, movesAnchors, reportView } from "./report.js";
import { stepIndicator } from "./start.js";
import { CaptureCoverage } from "./capture-coverage.js";

const POLL_MS = 400;
const REDRAW_MS = 100;
const SITE_EDITED_MESSAGE =
  "The site has been edited since. Reuse the frames to calibrate it as it is now, or restore a version under All calibrations.";

/**
 * @param {(form: FormData) => unknown} handle
 * @returns {(event: SubmitEvent & {target: HTMLFormElement}) => void}
 */
const onSubmit = (handle) => (event) => {
  event.preventDefault();
  handle(new FormData(event.target));
};

/**
 * Shows one calibration job, from capture to report. The server holds the job's state, so a reload continues at the
 * same step.
 *
 * @param {HTMLElement} root
 * @param {SiteSession} session
 * @param {string} id
 * @param {AbortSignal} signal
 */
export function showJob(root, session, id, signal) {
  const path = `${session.path}/calibrations/${encodeURIComponent(id)}`;
  const coverage = new CaptureCoverage(session.site);
  const map = new TopView("The room from above", signal);
  /** @type {Job | undefined} */
  let job;
  let [failure, statusMessage] = ["", ""];
  let method = localStorage.getItem("method") ?? "survey";
  let distances = 1;
  /** @type {unknown} */
  let probe;

  /** Returns the ids of the only nodes that the job fits, or nothing if it fits the whole site. */
  const enrolled = () => job?.only?.join(",") ?? "";

  const refresh = coalesced(async () => {
    try {
      job = await get(path);
    } catch (thrown) {
      const message = failureMessage(thrown);
      if (thrown instanceof ApiError) {
        [job, failure] = [undefined, message];
      }
    }
  });

  /**
   * @param {string} action
   * @param {unknown} [body]
   * @param {string} [done] the message to show on success
   */
  async function postAction(action, body, done = "") {
    failure = statusMessage = "";
    try {
      await post(`${path}/${action}`, body);
      statusMessage = done;
    } catch (thrown) {
      failure =
        job?.report && thrown instanceof ApiError && thrown.status === 409
          ? SITE_EDITED_MESSAGE
          : failureMessage(thrown);
    }
    await refresh();
  }

  /** @param {FormData} form */
  function record(form) {
    probe = form.get("agent");
    postAction("capture", readCapture(form));
  }

  /** Copies the frames into a new job, which starts from the current site, because a finished job cannot be changed. */
  async function reuse() {
    try {
      const frames = await (await fetch(apiUrl(`${path}/frames`))).blob();
      const query = new URLSearchParams(enrolled() ? { only: enrolled() } : {});
      const next = await post(`${session.path}/calibrations?${query}`);
      await post(`${session.path}/calibrations/${next.id}/frames`, frames);
      location.hash = linkTo(session.id, "calibrate", next.id);
    } catch (thrown) {
      failure = failureMessage(thrown);
    }
  }

  async function remove() {
    if (!job?.frames || confirm("Delete this calibration and its frames? The site stays as it is.")) {
      await send("DELETE", path).then(
        () => (location.hash = linkTo(session.id, "calibrate")),
        (thrown) => (failure = failureMessage(thrown)),
      );
    }
  }

  /**
   * @param {Job} job
   * @param {string} message
   */
  const progressView = ({ progress }, message) =>
    html`<div class="actions" role="status">
      ${message}<progress class="grow" aria-label="Progress" value=${progress}></progress
      ><button @click=${() => postAction("cancel")}>Stop</button>
    </div>`;

  /** @param {Job} job */
  function capture(job) {
    const capturing = job.state === "capturing";
    const fields = enrolled() ? enrolmentFields() : method === "points" ? pointFields(session) : surveyFields();

    return html`<div class="scroll">
      ${job.state === "refused" || job.state === "failed" ? errorNotice(job.reason) : ""}
      <div class="segments" role="group" aria-label="Method" ?hidden=${enrolled()}>
        ${Object.entries(METHODS).map(([name, { title }]) => html`<button aria-pressed=${name === method} @click=${() => (method = name)}>${title}</button>`)}
      </div>
      ${
        method === "file" && !enrolled()
          ? html`<p class="hint">A file holds one frame, an array of frames, or JSON Lines.</p>
              ${fileButton("Add frames…", (file) => postAction("frames", file, `${file.name} is added.`))}`
          : html`<form @submit=${onSubmit((form) => capturing || record(form))}>
                <fieldset class="plain">${fields}</fieldset>
              </form>
              ${!session.poses.isSilent ? "" : html`<p class="notice">No frames are coming in, so there is nothing to capture.</p>`}
              ${capturing ? progressView(job, "Capturing") : ""}
              <h3>Covered so far</h3>
              ${coverage.view()}`
      }
      <form id="solve" @submit=${onSubmit((form) => postAction(`start?${readDistances(form)}`))}>
        <div ?hidden=${enrolled() || method === "points" || (session.site.anchors?.length ?? 0) < 2}>
          <h3>Scale</h3>
          <p class="hint">
            Measure between two anchors' centres with a tape. Without it, the scale is that of the places in the site.
          </p>
          ${distanceFields(session, job.distances, Math.max(distances, job.distances.length))}
          <button type="button" class="quiet" @click=${() => distances++}>Add a distance</button>
        </div>
      </form>
    </div>`;
  }

  /** @param {Job} job */
  function stage(job) {
    if (job.report) {
      const [action, label, done] = job.applied
        ? ["rollback", "Roll back", "Rolled back: the site is as it was before."]
        : ["apply", "Apply", "Applied: live poses now use this calibration."];
      const button = html`<button @click=${reuse}>Reuse frames</button>
        <button class=${job.applied ? "" : "primary"} @click=${() => postAction(action, undefined, done)}>
          ${label}
        </button>`;
      return {
        title: "Report",
        body: html`<div class="scroll" tabindex="0">${reportView(job.report, job.only)}</div>`,
        button,
      };
    }
    if (job.state === "queued" || job.state === "running") {
      return {
        title: "Solve",
        body: html`<div class="scroll">
          ${progressView(job, job.state === "queued" ? "Waiting for another job" : "Solving")}
        </div>`,
      };
    }
    const button = html`<button class="primary" form="solve" ?disabled=${job.state === "capturing" || !job.frames}>
      Solve
    </button>`;
    return { title: "Capture", body: capture(job), button };
  }

  /** Draws the map, and returns its caption. */
  function drawMap() {
    if (job?.report && job.calibratedSite && movesAnchors(job.report, job.only)) {
      const { scene, caption } = anchorMovesScene(job.calibratedSite, job.report);
      map.draw(scene);
      return caption;
    }
    const scene = new RoomScene(roomOf(session.site)).withSite({ ...session.site, zones: [] });
    for (const { pose } of session.poses.all("instant")) {
      const [sign, tone] = statusStyle(pose.status);
      scene.markers.push(...(pose.position ? [{ at: pose.position, sign, tone, label: pose.agent }] : []));
      if (
        job?.state === "capturing" &&
        (enrolled() ? job.only?.includes(pose.agent) : !probe || probe === pose.agent)
      ) {
        coverage.visit(pose);
      }
    }
    map.draw(scene, coverage.tiles());
    return "Shaded where the agents have been since this page was opened. A stronger shade means that more heights were covered.";
  }

  function draw() {
    const { title, body, button } = job ? stage(job) : { title: "", body: "", button: "" };
    render(
      html`<section class="card form" aria-label="Calibration">
          <header>
            <h2 class="grow">${enrolled() ? `Enrol ${enrolled()}` : "Calibrate"}</h2>
            <a href=${linkTo(session.id, "calibrate")}>All calibrations</a>
          </header>
          ${stepIndicator(title)} ${body} ${errorNotice(failure)}
          <p class="hint" role="status">${statusMessage}</p>
          <footer ?hidden=${!job}>
            <button class="quiet" @click=${remove}>Delete</button><span class="grow"></span
            ><span class="hint">${job?.frames} frames</span>${button}
          </footer>
        </section>
        <section class="card room" aria-label="Map">
          <header>
            <h2>${job?.report && movesAnchors(job.report, job.only) ? "Anchor moves" : "Coverage of the capture"}</h2>
          </header>
          ${map.element}
          <footer>${drawMap()} ${environmentLegend(job?.calibratedSite ?? session.site)}</footer>
        </section>`,
      root,
    );
  }

  // A finished job is not polled, because its document is large and changes only when the site does.
  session.addEventListener("change", refresh, { signal });
  repeatEvery(POLL_MS, signal, () => job?.state === "done" || (!job && failure) || refresh());
  repeatEvery(REDRAW_MS, signal, draw);
}
