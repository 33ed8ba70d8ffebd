/** @import { AnchorHealth, Device, Diagnosis, LinkHealth } from "../types.js" */
/** @import { SiteSession } from "../session/session.js" */
import { html, render } from "lit-html";
import { get } from "../api.js";
import { coilAxesOf, coilNote } from "../coils.js";
import { diagnosisCard, watchDiagnosis } from "../diagnosis.js";
import { badge, formatNumber } from "../format.js";
import { repeatEvery } from "../repeat.js";

import { PipelineRates } from "./activity.js";
import { deviceSignal } from "./device-signal.js";
import { currentLinks, linkMatrix } from "./links.js";

const POLL_MS = 1000;
const MAX_PLACES = 3;

/**
 * Shows the Health page: the diagnosis, pipeline rates, devices, anchors and links.
 *
 * @param {HTMLElement} root
 * @param {SiteSession} session
 * @param {AbortSignal} signal
 */
export function showHealth(root, session, signal) {
  const rates = new PipelineRates();
  const latestDiagnosis = watchDiagnosis(session, signal);
  repeatEvery(POLL_MS, signal, async () => {
    const paths = [
      `${session.path}/activity`,
      `${session.path}/anchor-health`,
      `${session.path}/link-health`,
      "/devices",
    ];
    const [activity, { anchors }, links, { devices }] = await Promise.all(paths.map(get));
    rates.add(activity);
    const diagnosis = latestDiagnosis();
    render(
      html`${diagnosis && diagnosisCard(diagnosis, session)} ${rates.view()} ${devicesCard(devices, session)}
      ${anchorsCard(anchors, session)} ${linksCard(links, session, diagnosis)}`,
      root,
    );
  });
}

/**
 * @param {Device[]} all
 * @param {SiteSession} session
 */
function devicesCard(all, session) {
  const devices = all.filter((device) => device.site === session.id);
  /** @param {Device} device */
  const entry = (device) =>
    html`<li>
      <header>
        <h3>${device.id}</h3>
        <span class="hint grow">${device.kind} on ${device.port}</span>${badge(device.state)}
      </header>
      <p>
        ${formatNumber(device.rateHz, "frames/s")} · ${device.crcErrors} CRC errors · ${device.timeouts} timeouts ·
        ${device.reconnects} reconnects
      </p>
      ${device.reason && html`<p class="hint">${device.reason}</p>`}
      ${device.lastError && html`<p class=${device.state === "polling" ? "hint" : "problem"}>Last error: ${device.lastError}</p>`}
      ${device.signal && deviceSignal(device.signal)}
    </li>`;
  return html`<section class="card" aria-label="Devices">
    <h2>Devices</h2>
    ${
      devices.length
        ? html`<ul class="entries">
            ${devices.map(entry)}
          </ul>`
        : html`<p class="hint">
            The server's config file declares no instrument for this site. Frames can still be sent to it over HTTP.
          </p>`
    }
  </section>`;
}

/**
 * @param {AnchorHealth[]} anchors
 * @param {SiteSession} session
 */
function anchorsCard(anchors, session) {
  const needsAttention = (/** @type {AnchorHealth} */ { status }) => status === "moved" || status === "suspect";
  const coils = new Map(session.site.anchors?.map((anchor) => [anchor.id, coilNote(coilAxesOf(session.site, anchor))]));
  return html`<section class="card">
    <h2>Anchors</h2>
    ${session.poses.isSilent ? html`<p class="notice">No frames are coming in, so this is how the anchors last were.</p>` : ""}
    <div class="scroll" tabindex="0">
      <table aria-label="Anchors">
        <thead>
          <tr>
            <th>Anchor</th>
            <th>Status</th>
            <th class="number">Residual</th>
            <th></th>
          </tr>
        </thead>
        <tbody>
          ${[...anchors]
            .sort((a, b) => Number(needsAttention(b)) - Number(needsAttention(a)))
            .map(
              ({ id, status, residual, reason }) =>
                html`<tr>
                  <th scope="row">${id} <small>${coils.get(id)}</small></th>
                  <td>${badge(status)}</td>
                  <td class="number">${formatNumber(residual)}</td>
                  <td class="hint words">${reason}</td>
                </tr>`,
            )}
        </tbody>
      </table>
    </div>
  </section>`;
}

/**
 * @param {LinkHealth} health
 * @param {SiteSession} session
 * @param {Diagnosis} [diagnosis]
 */
function linksCard(health, session, diagnosis) {
  const links = currentLinks(health, session);
  const count = (/** @type {string} */ state) => links.filter(({ status }) => status === state).length;
  return html`<section class="card">
    <header>
      <h2>Links</h2>
      ${["ok", "suspect", "bad"].filter(count).map((state) => badge(state, `${count(state)} ${state}`))}
    </header>
    ${links.length ? linkMatrix(links) : html`<p class="hint">No links are being measured.</p>`}
    ${health.places.length ? html`<h3>${diagnosis?.cause === "metal" ? "Look for metal near" : "Most links are rejected near"}</h3>` : ""}
    ${health.places.slice(0, MAX_PLACES).map(
      ({ position: { x, y, z }, rejectedShare }) =>
        html`<p>
          x ${x.toFixed(2)}, y ${y.toFixed(2)}, z ${z.toFixed(2)} m
          <span class="hint">where ${Math.round(100 * rejectedShare)} % of links are rejected</span>
        </p>`,
    )}
  </section>`;
}
