/** @import { Caller, Site } from "./types.js" */
/** @import { SiteSession } from "./session/session.js" */
import { html, nothing, render } from "lit-html";
import { live } from "lit-html/directives/live.js";
import { badge } from "./format.js";
import { NEW_SITE, currentRoute, linkTo } from "./route.js";
import { signOut } from "./sign-in.js";
import { isDark, toggleTheme } from "./theme.js";

const TITLES = { live: "Live", setup: "Set-up", calibrate: "Calibrate", health: "Health" };

/** @param {string} id */
const element = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * Draws the header, and the banner that says when what is shown is out of date.
 *
 * @param {(Site & {id: string})[]} sites
 * @param {SiteSession | undefined} session
 * @param {boolean} reachable whether the last request for the list of sites was answered
 * @param {string} missing the site id in the URL if the server has no such site, and otherwise empty
 * @param {Caller | undefined} caller
 */
export function showShell(sites, session, reachable, missing, caller) {
  const signedIn = caller?.tokensRequired && caller.role !== "none";
  const pages = Object.entries(TITLES).filter(
    ([name]) => caller?.role === "operate" || name === "live" || name === "health",
  );
  const { page } = currentRoute();
  const dropped = session ? session.stream.state === "dropped" : !reachable;
  const chosen = session?.id ?? NEW_SITE;
  /** @param {{target: HTMLSelectElement}} event */
  const choose = ({ target }) => (location.hash = linkTo(target.value, session ? page : "live"));
  document.title = session ? `${session.site.name ?? session.id} · Coilfix` : "Coilfix";
  document.body.classList.toggle("stale", dropped);
  document.body.classList.toggle("read-only", caller?.role !== "operate");
  render(
    html`<span class="brand"><img src="ui/logo.svg" alt="" />Coilfix</span>
      <select aria-label="Site" ?hidden=${caller?.role === "none"} @change=${choose}>
        ${sites.map(({ id, name }) => html`<option value=${id} .selected=${live(id === chosen)}>${name ?? id}</option>`)}
        <option hidden .selected=${live(Boolean(missing))}>Choose a site</option>
        <option ?hidden=${caller?.role !== "operate"} value=${NEW_SITE} .selected=${live(!session && !missing)}>
          New site…
        </option>
      </select>
      <nav aria-label="Pages">
        ${
          session &&
          pages.map(
            ([name, title]) =>
              html`<a href=${linkTo(session.id, name)} aria-current=${name === page ? "page" : nothing}>${title}</a>`,
          )
        }
      </nav>
      <span role="status" aria-label="Connection">
        ${dropped ? badge("bad", "Offline") : session?.stream.state === "live" ? badge("ok", "Connected") : ""}
      </span>
      <button class="quiet" ?hidden=${!signedIn} title="Signed in as ${caller?.name}" @click=${signOut}>
        Sign out
      </button>
      <a class="quiet" href="swagger-ui.html">API</a>
      <button class="quiet" @click=${toggleTheme} aria-label="Use the ${isDark() ? "light" : "dark"} theme">◐</button>`,
    element("top"),
  );
  const message =
    session?.gone || (missing && reachable)
      ? `The server has no site "${session?.id ?? missing}". Choose another, or wait for it to come.`
      : "The connection to the server is lost, so what you see is out of date. Reconnecting…";
  render(dropped || missing ? html`<p>${message}</p>` : "", element("banner"));
}
