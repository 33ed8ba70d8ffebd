/** @import { SiteSession } from "../session/session.js" */
import { currentRoute } from "../route.js";
import { showEnrolment } from "./enrol.js";
import { showJob } from "./job.js";
import { showStart } from "./start.js";

/**
 * Shows the Calibrate page: the enrolment form or the job that the URL names, or else the start page.
 *
 * @param {HTMLElement} root
 * @param {SiteSession} session
 * @param {AbortSignal} signal
 */
export function showCalibration(root, session, signal) {
  const { item } = currentRoute();
  const tag = new URLSearchParams(item).get("enrol");
  if (tag !== null) {
    return showEnrolment(root, session, tag, signal);
  }
  return item ? showJob(root, session, item, signal) : showStart(root, session, signal);
}
