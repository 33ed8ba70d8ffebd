/** @import { SiteSession } from "../session/session.js" */
import { html, render } from "lit-html";
import { repeat } from "lit-html/directives/repeat.js";
import { failureMessage, post } from "../api.js";
import { errorNotice } from "../format.js";
import { repeatEvery } from "../repeat.js";
import { linkTo } from "../route.js";
import { enrolmentFields } from "./methods.js";
import { parseNumber } from "../setup/fields.js";

const REDRAW_MS = 500;

/**
 * Returns the address of the enrolment form.
 *
 * @param {SiteSession} session
 * @param {string} [tag] the agent to preselect
 */
export const enrolmentAddress = (session, tag = "") =>
  linkTo(session.id, "calibrate", String(new URLSearchParams({ enrol: tag })));

/**
 * @param {SiteSession} session
 * @param {string} tag
 */
export const enrolmentLink = (session, tag) =>
  html`<a class="operate" href=${enrolmentAddress(session, tag)}>Enrol ${tag}</a>`;

/**
 * Shows the form that starts a calibration of one tag from live frames. The job's own page takes over from there.
 *
 * @param {HTMLElement} root
 * @param {SiteSession} session
 * @param {string} wanted the tag to preselect, or empty for the first uncalibrated one
 * @param {AbortSignal} signal
 */
export function showEnrolment(root, session, wanted, signal) {
  let failure = "";
  let starting = false;

  /** @param {SubmitEvent & {target: HTMLFormElement}} event */
  async function start(event) {
    event.preventDefault();
    const form = new FormData(event.target);
    const query = new URLSearchParams({
      only: String(form.get("tag")),
      seconds: String(parseNumber(String(form.get("seconds")))),
    });
    starting = true;
    draw();
    try {
      const { id } = await post(`${session.path}/calibrations?${query}`);
      location.hash = linkTo(session.id, "calibrate", id);
    } catch (thrown) {
      [failure, starting] = [failureMessage(thrown), false];
      draw();
    }
  }

  function draw() {
    const { ids, isSilent } = session.poses;
    const isUncalibrated = (/** @type {string} */ id) => session.poses.of(id, "instant")?.pose.calibrated === false;
    // The choice is made once, so that a redraw never replaces the user's own.
    wanted ||= ids.find(isUncalibrated) ?? ids[0] ?? "";
    const option = (/** @type {string} */ id) =>
      html`<option value=${id} ?selected=${id === wanted}>${id}${isUncalibrated(id) ? " (uncalibrated)" : ""}</option>`;
    const tagField = html`<label class="field wide"
      >Tag<select
        name="tag"
        required
        @change=${(/** @type {{target: HTMLSelectElement}} */ { target }) => (wanted = target.value)}
      >
        ${repeat(ids, (id) => id, option)}
      </select></label
    >`;
    render(
      html`<section class="card form" aria-label="Enrolment">
        <header>
          <h2 class="grow">Enrol a tag</h2>
          <a href=${linkTo(session.id, "calibrate")}>All calibrations</a>
        </header>
        <p>
          This measures one tag's coils. The anchors and the other tags stay as they are, and nothing changes until you
          apply it.
        </p>
        <form @submit=${start}>
          <fieldset class="plain" ?disabled=${starting}>${enrolmentFields(tagField)}</fieldset>
        </form>
        ${isSilent ? html`<p class="notice">No frames are coming in, so there is nothing to capture.</p>` : ""}
        ${errorNotice(failure)}
      </section>`,
      root,
    );
  }

  repeatEvery(REDRAW_MS, signal, draw);
}
