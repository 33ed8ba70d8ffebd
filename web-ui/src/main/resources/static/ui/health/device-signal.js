/** @import { DeviceSignal, SubcoilSnr } from "../types.js" */
import { html } from "lit-html";

const MAX_ROWS = 30;

/** @param {number | undefined} snrDb */
const decibels = (snrDb) => snrDb?.toFixed(0) ?? "–";

/** @param {SubcoilSnr} subcoils */
const bySubcoil = ({ x, y, z }) => [x, y, z].map(decibels).join(" / ");

/**
 * Shows a device's signal-to-noise ratios, weakest link first, and its warning if it reads only noise.
 *
 * @param {DeviceSignal} signal
 */
export function deviceSignal({ warning, linkCount, bestSnrDb, links }) {
  return html`${warning && html`<p class="problem">Warning: ${warning}.</p>`} ${linkCount ? table() : ""}`;

  function table() {
    const rows = links.slice(0, MAX_ROWS).map(
      (link) =>
        html`<tr>
          <th scope="row">${link.tx} → ${link.rx}</th>
          <td class="number">${decibels(link.snrDb)}</td>
          <td class="number">${bySubcoil(link.txSnrDb)}</td>
          <td class="number">${bySubcoil(link.rxSnrDb)}</td>
        </tr>`,
    );
    return html`<details>
      <summary>Signal-to-noise: ${decibels(links[0]?.snrDb)} to ${decibels(bestSnrDb)} dB</summary>
      <div class="scroll" tabindex="0">
        <table aria-label="Signal-to-noise">
          <thead>
            <tr>
              <th>Link</th>
              <th class="number">dB</th>
              <th class="number">Transmitter x / y / z</th>
              <th class="number">Receiver x / y / z</th>
            </tr>
          </thead>
          <tbody>
            ${rows}
          </tbody>
        </table>
      </div>
      ${linkCount > MAX_ROWS ? html`<p class="hint">These are the weakest ${MAX_ROWS} of ${linkCount} links.</p>` : ""}
    </details>`;
  }
}
