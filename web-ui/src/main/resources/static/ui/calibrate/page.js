/** @import { SiteSession } from "../session/session.js" */
import { currentRoute } from "../route.js";
import { showJob } from "./job.js";
import { showStart } from "./start.js";

/**
 * Shows the Calibrate page: the job in the URL, or else the start page.
 *
 * @param {HTMLElement} root
 * @param {SiteSession} session
 * @param {AbortSignal} signal
 */
export function showCalibration(root, session, signal) {
  const { item } = currentRoute();
  return item ? showJob(root, session, item, signal) : showStart(root, session, signal);
}
