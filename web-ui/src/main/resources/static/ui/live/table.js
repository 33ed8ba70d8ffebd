/** @import { SiteSession } from "../session/session.js" */
/** @import { ViewOptions } from "./live-scene.js" */
import { html } from "lit-html";
import { repeat } from "lit-html/directives/repeat.js";
import { coilAxesOf, coilNote } from "../coils.js";
import { formatAge, badge, byName, coordinate, millimetres } from "../format.js";
import { AXES } from "../geometry.js";

const MAX_ROWS = 150;
const MAX_AGENTS_WITHOUT_SEARCH = 8;

/**
 * Renders the searchable table of agents.
 *
 * @param {SiteSession} session
 * @param {ViewOptions} viewOptions
 * @param {{text: string}} filter which the search field changes
 * @param {(id: string | undefined) => void} select
 */
export function agentTable(session, { stage, selected }, filter, select) {
  const listed = new Map(session.site.agents?.map((agent) => [agent.id, agent]));
  const all = [...new Set([...session.shown.ids, ...listed.keys()])].sort(byName).map((id) => {
    const entry = session.shown.of(id, stage);
    const coils = coilNote(coilAxesOf(session.site, listed.get(id)), entry?.pose);
    const caption = [entry?.pose.calibrated === false && "uncalibrated", listed.get(id)?.name, coils]
      .filter(Boolean)
      .join(", ");
    return { id, caption, status: entry?.pose.status ?? "unseen", ...entry };
  });
  const wanted = filter.text.trim().toLowerCase();
  const matching = all.filter(({ id, caption, status }) => `${id} ${caption} ${status}`.toLowerCase().includes(wanted));
  const counts = ["ok", "ambiguous", "distorted", "unlocated", "lost"]
    .map((state) => ({ state, count: all.filter(({ status }) => status === state).length }))
    .filter(({ count }) => count > 0);
  /** @param {(typeof all)[number]} agent */
  const row = ({ id, caption, status, pose, seenAt }) =>
    html`<tr
      class="${status} ${id === selected ? "selected" : ""}"
      @click=${() => select(id === selected ? undefined : id)}
    >
      <th scope="row" title=${caption || id}>
        <button aria-pressed=${id === selected}>${id} <small>${caption}</small></button>
      </th>
      ${AXES.map((axis) => html`<td class="number">${coordinate(pose?.position?.[axis])}</td>`)}
      <td class="number">${millimetres(pose?.positionErrorM, "")}</td>
      <td title=${pose?.reason ?? ""}>${badge(status)}</td>
      <td class="number">${seenAt ? formatAge(session.shown.now() - seenAt) : "–"}</td>
    </tr>`;
  return html`<header>
      <h2>Agents</h2>
      ${counts.map(({ state, count }) => badge(state, `${count} ${state}`))}
      <input
        type="search"
        aria-label="Find agents"
        placeholder="Id, name or status"
        ?hidden=${all.length <= MAX_AGENTS_WITHOUT_SEARCH && !wanted}
        @input=${(/** @type {{target: HTMLInputElement}} */ { target }) => (filter.text = target.value)}
      />
    </header>
    <div class="scroll">
      <table aria-label="Agents">
        <thead>
          <tr>
            <th>Agent</th>
            ${AXES.map((axis) => html`<th class="number">${axis}, m</th>`)}
            <th class="number">Error, mm</th>
            <th>Status</th>
            <th class="number">Age</th>
          </tr>
        </thead>
        <tbody>
          ${repeat(matching.slice(0, MAX_ROWS), ({ id }) => id, row)}
        </tbody>
      </table>
      ${matching.length > MAX_ROWS ? html`<p class="hint">${matching.length - MAX_ROWS} more: search to find them.</p>` : ""}
      ${session.poses.ids.length === 0 && !session.past && session.stream.state === "live" ? howToSend(session) : ""}
    </div>`;
}

/** @param {SiteSession} session */
const howToSend = (session) =>
  html`<div class="empty">
    <h3>No frames have come yet</h3>
    <p>Declare an instrument in the server's config file, or send frames to this address:</p>
    <code>curl --data-binary @frame.json ${new URL(`api/v1${session.path}/measurements`, location.href)}</code>
  </div>`;
