/** @import { Caller, Site } from "./types.js" */
import { failureMessage, get, send, sitePath } from "./api.js";
import { showCalibration } from "./calibrate/page.js";
import { showHealth } from "./health/page.js";
import { showLive } from "./live/page.js";
import { coalesced, repeatEvery } from "./repeat.js";
import { NEW_SITE, currentRoute, linkTo } from "./route.js";
import { SiteSession } from "./session/session.js";
import { showSetup } from "./setup/page.js";
import { showShell } from "./shell.js";
import { showSignIn } from "./sign-in.js";

const SITE_LIST_POLL_MS = 5000;

/** @type {Record<string, (root: HTMLElement, session: SiteSession, signal: AbortSignal) => void>} */
const PAGES = { live: showLive, setup: showSetup, calibrate: showCalibration, health: showHealth };

/** @type {(Site & {id: string})[]} */
let sites = [];
/** @type {SiteSession | undefined} */
let session;
let [sessionEnd, pageEnd] = [new AbortController(), new AbortController()];
let shown = "";
let reachable = true;
let missing = "";
/** @type {Caller | undefined} */
let caller;

const drawShell = () => showShell(sites, session, reachable, missing, caller);

/** Returns the site in the URL, or else the last one viewed, the first one, or a new one. */
function chooseSite() {
  const { site } = currentRoute();
  const known = [site, localStorage.getItem("site")].find((id) => sites.some((each) => each.id === id));
  return site === NEW_SITE ? site : (known ?? sites[0]?.id ?? NEW_SITE);
}

/** @param {string} id */
async function openSession(id) {
  const first = id === NEW_SITE ? undefined : await send("GET", sitePath(id));
  sessionEnd.abort();
  sessionEnd = new AbortController();
  session = first && new SiteSession(id, first, sessionEnd.signal);
  session?.addEventListener("change", drawShell);
  if (session) {
    localStorage.setItem("site", id);
  }
}

/**
 * Closes the site's session, and returns the element for a page that needs no site. An existing element of the same
 * kind is reused.
 *
 * @param {string} kind
 */
function emptyPage(kind) {
  [sessionEnd, pageEnd].forEach((end) => end.abort());
  [session, shown] = [undefined, ""];
  return /** @type {HTMLElement | null} */ (document.querySelector(`.page.${kind}`)) ?? newPage(kind);
}

/**
 * Creates a new element for each page, so that a late response for the previous page renders into a detached element.
 *
 * @param {string} kind
 */
function newPage(kind) {
  const root = Object.assign(document.createElement("div"), { className: `page ${kind}` });
  document.getElementById("page")?.replaceChildren(root);
  return root;
}

async function showRoute() {
  const asked = currentRoute();
  missing = asked.site === NEW_SITE || sites.some((each) => each.id === asked.site) ? "" : asked.site;
  // If the URL names an unknown site, say so. A bookmark must not silently show another site.
  if (missing) {
    emptyPage("missing");
    return;
  }
  const id = chooseSite();
  const page = id === NEW_SITE ? "setup" : asked.site === id && Object.hasOwn(PAGES, asked.page) ? asked.page : "live";
  const link = linkTo(id, page, asked.site === id ? asked.item : "");
  if (link === shown) {
    return;
  }
  if (id !== session?.id) {
    await openSession(id);
  }
  history.replaceState(null, "", (shown = link));
  pageEnd.abort();
  pageEnd = new AbortController();
  const root = newPage(page);
  if (session) {
    PAGES[page](root, session, pageEnd.signal);
  } else {
    showSetup(root, undefined, pageEnd.signal);
  }
}

const update = coalesced(async () => {
  try {
    caller = await get("/session");
    reachable = true;
    if (caller?.role !== "read" && caller?.role !== "operate") {
      showSignIn(emptyPage("sign-in"), caller?.role, update);
      sites = [];
      return drawShell();
    }
    sites = (await get("/sites")).sites;
    // Route only when the URL has changed, so that an unattended display stays on its site while that is briefly
    // missing, as when it is being replaced.
    if (location.hash !== shown || !shown) {
      await showRoute();
    }
  } catch (failure) {
    failureMessage(failure);
    reachable = false;
  }
  drawShell();
});

addEventListener("hashchange", update);
addEventListener("themechange", drawShell);
repeatEvery(SITE_LIST_POLL_MS, new AbortController().signal, update);
