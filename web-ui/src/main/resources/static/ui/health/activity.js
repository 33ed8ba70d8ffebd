/** @import { Activity, ClockStep, StageActivity } from "../types.js" */
import { html } from "lit-html";
import { formatNumber } from "../format.js";

/** Rates are averaged over this many readings of the counters. */
const WINDOW_READINGS = 6;

/** @param {ClockStep | undefined} step */
const clockNotice = (step) =>
  step
    ? html`<p class="notice">
        At ${new Date(step.followed).toLocaleString()}, the clock that dates the frames of ${step.agent} stepped from
        ${step.from} to ${step.to}. Poses and history follow the new clock.
      </p>`
    : "";

/** Turns the server's running totals into rates and means. */
export class PipelineRates {
  /** @type {(Activity & {atS: number})[]} */
  #readings = [];

  /** @param {Activity} activity */
  add(activity) {
    // The counters reset when the server restarts, so drop readings from before that.
    const earlier = this.#readings.filter(({ frames }) => frames <= activity.frames);
    this.#readings = [...earlier, { ...activity, atS: performance.now() / 1e3 }].slice(-WINDOW_READINGS);
  }

  view() {
    const [first, last] = [this.#readings[0], this.#readings.at(-1)];
    if (!last) {
      return "";
    }
    const seconds = last.atS - first.atS;
    const stages = last.stages.map((now, i) => {
      const increase = (/** @type {Exclude<keyof StageActivity, "stage">} */ total) =>
        now[total] - first.stages[i][total];
      return {
        ...now,
        rate: increase("frames") / seconds,
        solveMs: (1e3 * increase("solveS")) / increase("frames"),
        latencyMs: (1e3 * increase("latencyS")) / increase("frames"),
      };
    });
    const skipping = last.skipped > first.skipped;
    return html`${clockNotice(last.lastClockStep)}
      <p class="notice" ?hidden=${last.late === first.late}>
        Frames are arriving too late to renew their agents' poses. They go only into history.
      </p>
      <dl class="figures">
        <div class="card">
          <dt>Frames a second</dt>
          <dd>${formatNumber((last.frames - first.frames) / seconds)}</dd>
          <dd class="hint">${last.frames.toLocaleString()} since the start</dd>
        </div>
        <div class="card">
          <dt>Arrival to refined pose</dt>
          <dd>${formatNumber(stages.find(({ stage }) => stage === "refined")?.latencyMs, "ms")}</dd>
          <dd class="hint">mean of the last seconds</dd>
        </div>
        <div class="card">
          <dt>Skipped frames</dt>
          <dd class=${skipping ? "warn" : ""}>${last.skipped.toLocaleString()}</dd>
          <dd class="hint">${skipping ? "refinement is falling behind" : "none recently"}</dd>
        </div>
        <div class="card">
          <dt>Waiting for refinement</dt>
          <dd>${last.waiting}</dd>
          <dd class="hint">frames in the queue</dd>
        </div>
      </dl>
      <section class="card">
        <h2>Stages</h2>
        <table aria-label="Stages">
          <thead>
            <tr>
              <th>Stage</th>
              ${["Frames/s", "Solve", "Latency", "Recent maximum"].map((title) => html`<th class="number">${title}</th>`)}
            </tr>
          </thead>
          <tbody>
            ${stages.map(
              (each) =>
                html`<tr>
                  <th scope="row">${each.stage}</th>
                  ${[formatNumber(each.rate), formatNumber(each.solveMs, "ms"), formatNumber(each.latencyMs, "ms"), formatNumber(1e3 * each.worstLatencyS || undefined, "ms")].map((text) => html`<td class="number">${text}</td>`)}
                </tr>`,
            )}
          </tbody>
        </table>
      </section>`;
  }
}
