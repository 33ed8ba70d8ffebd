/** @import { Link, LinkHealth } from "../types.js" */
/** @import { SiteSession } from "../session/session.js" */
import { html } from "lit-html";
import { byName, formatNumber, statusStyle } from "../format.js";

/** This is long because a slow analyser takes several seconds per frame. */
const RECENT_MS = 15_000;
const MAX_NODES = 30;
const MAX_LISTED_LINKS = 3;

/**
 * Returns the links that were measured about as recently as the newest one. The server also lists links whose agents
 * have since moved out of range.
 *
 * @param {LinkHealth} health
 * @param {SiteSession} session
 */
export function currentLinks({ links }, { poses }) {
  if (poses.isSilent) {
    return [];
  }
  const newest = links.reduce((time, link) => Math.max(time, Date.parse(link.lastSeen)), 0);
  return links.filter((link) => newest - Date.parse(link.lastSeen) < RECENT_MS);
}

/** @param {Link} link */
const describe = ({ nodes, status, rejectedShare, residual }) =>
  `${nodes.join(" and ")}: ${status}, ${Math.round(100 * rejectedShare)} % rejected, residual ${formatNumber(residual)}`;

/**
 * Renders a node-by-node table of link statuses.
 *
 * @param {Link[]} links the worst first
 */
export function linkMatrix(links) {
  const all = [...new Set(links.flatMap((link) => link.nodes))];
  const nodes = all.slice(0, MAX_NODES).sort(byName);
  const byEnds = new Map(
    links.flatMap((link) => [
      [`${link.nodes[0]} ${link.nodes[1]}`, link],
      [`${link.nodes[1]} ${link.nodes[0]}`, link],
    ]),
  );
  /** @param {Link | undefined} link */
  function cell(link) {
    if (!link) {
      return html`<td></td>`;
    }
    const [sign, tone] = statusStyle(link.status);
    const message = describe(link);
    return html`<td class=${tone} title=${message} aria-label=${message}>${sign}</td>`;
  }
  return html`<div class="scroll" tabindex="0">
      <table class="matrix" aria-label="Link matrix">
        <thead>
          <tr>
            <td></td>
            ${nodes.map((id) => html`<th scope="col"><span>${id}</span></th>`)}
          </tr>
        </thead>
        <tbody>
          ${nodes.map(
            (one) =>
              html`<tr>
                <th scope="row">${one}</th>
                ${nodes.map((other) => cell(byEnds.get(`${one} ${other}`)))}
              </tr>`,
          )}
        </tbody>
      </table>
    </div>
    ${links
      .filter(({ status }) => status !== "ok")
      .slice(0, MAX_LISTED_LINKS)
      .map((link) => html`<p class="hint">${describe(link)}</p>`)}
    ${all.length > nodes.length ? html`<p class="hint">These are the ${nodes.length} nodes with the worst links, of ${all.length}.</p>` : ""}`;
}
