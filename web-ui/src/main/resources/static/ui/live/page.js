/** @import { SiteSession } from "../session/session.js" */
/** @import { ViewOptions } from "./live-scene.js" */
import { html, render } from "lit-html";
import { get } from "../api.js";
import { diagnosisCard, watchDiagnosis } from "../diagnosis.js";
import { distance, roundDown } from "../geometry.js";
import { currentLinks } from "../health/links.js";
import { animate, repeatEvery } from "../repeat.js";
import { environmentLegend } from "../room/environment-legend.js";
import { STAGES } from "../session/pose-store.js";
import { AgentDetailPanel, stageLegend } from "./detail.js";
import { LiveRoomView } from "./room.js";
import { agentTable } from "./table.js";
import { HistorySlider } from "./history-slider.js";

const REDRAW_MS = 250;
const LINK_POLL_MS = 2000;
const MAGNIFICATIONS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000];

/**
 * Shows the Live page: the room view, the diagnosis, the table of agents and the selected agent's details.
 *
 * @param {HTMLElement} root
 * @param {SiteSession} session
 * @param {AbortSignal} signal
 */
export function showLive(root, session, signal) {
  /** @type {ViewOptions} */
  const viewOptions = {
    stage: session.site.tracking ? "tracked" : "refined",
    compare: false,
    trails: true,
    links: true,
    magnification: 0,
  };
  const filter = { text: "" };
  const timeline = new HistorySlider(
    session,
    () => viewOptions.selected,
    signal,
    () => choose(session.past ? { stage: "refined" } : {}),
  );
  const room = new LiveRoomView(session, viewOptions, signal, (id) =>
    select(id && session.shown.ids.includes(id) ? id : undefined),
  );
  const detail = new AgentDetailPanel(signal);
  const latestDiagnosis = watchDiagnosis(session, signal);

  /** @param {Partial<ViewOptions>} change */
  function choose(change) {
    Object.assign(viewOptions, change);
    room.invalidate();
    draw();
  }

  /** @param {string | undefined} selected */
  function select(selected) {
    if (detail.element.contains(document.activeElement)) {
      root.querySelector("tr.selected")?.querySelector("button")?.focus();
    }
    viewOptions.selected = selected;
    timeline.load();
  }

  /** @param {boolean} fromAbove */
  function setView(fromAbove) {
    room.fromAbove = fromAbove;
    localStorage.setItem("view", fromAbove ? "top" : "orbit");
    choose({});
  }

  /**
   * Returns a magnification that makes the median error ellipsoid visible. It stays fixed until the user changes it or
   * toggles the comparison of stages.
   */
  function initialMagnification() {
    const errors = session.shown
      .all(viewOptions.compare && !session.past ? "instant" : viewOptions.stage)
      .flatMap(({ pose }) => pose.positionErrorM ?? [])
      .sort((a, b) => a - b);
    const wantedM = distance(room.box.min, room.box.max) / Math.max(10, 3 * Math.sqrt(errors.length));
    return errors.length ? Math.round(Math.min(1000, roundDown(Math.max(1, wantedM / errors[errors.length >> 1])))) : 0;
  }

  /**
   * @param {"compare" | "trails" | "links"} choice
   * @param {string} label
   */
  const toggle = (choice, label) =>
    html`<label class="check"
      ><input
        type="checkbox"
        .checked=${viewOptions[choice]}
        @change=${() => choose({ [choice]: !viewOptions[choice], ...(choice === "compare" && { magnification: 0 }) })}
      />${label}</label
    >`;

  const toolbar = () =>
    html`<div class="segments" role="group" aria-label="View">
        <button
          aria-pressed=${room.view !== room.top}
          ?disabled=${!room.hasWebGl}
          title=${room.hasWebGl ? "" : "This browser has no WebGL"}
          @click=${() => setView(false)}
        >
          Orbit
        </button>
        <button aria-pressed=${room.view === room.top} @click=${() => setView(true)}>Top</button>
      </div>
      <div class="segments" role="group" aria-label="Stage">
        ${STAGES.map((stage) => {
          const off =
            session.past && stage !== "refined"
              ? "History has only refined poses"
              : stage === "tracked" && !session.site.tracking
                ? "Turn tracking on in Set-up"
                : "";
          return html`<button
            aria-pressed=${stage === viewOptions.stage}
            ?disabled=${off}
            title=${off}
            @click=${() => choose({ stage })}
          >
            ${stage}
          </button>`;
        })}
      </div>
      ${toggle("compare", "Compare stages")} ${toggle("trails", "Trails")} ${toggle("links", "Links")}`;

  const legend = () =>
    html`<label
        >Uncertainty (1σ), magnified
        <select
          @change=${(/** @type {{target: HTMLSelectElement}} */ { target }) => choose({ magnification: Number(target.value) })}
        >
          ${MAGNIFICATIONS.map((times) => html`<option value=${times} .selected=${times === viewOptions.magnification}>×${times}</option>`)}
        </select></label
      >
      ${viewOptions.compare ? STAGES.filter((stage) => stage !== "tracked" || session.site.tracking).map(stageLegend) : ""}
      <span class="grow"></span><span>■ anchor</span> <span class="key good">sound link</span
      ><span class="key suspect warn">suspect</span
      ><span class="key bold bad">bad</span> ${environmentLegend(session.site)}`;

  function draw() {
    viewOptions.magnification ||= initialMagnification();
    if (viewOptions.stage === "tracked" && !session.site.tracking) {
      viewOptions.stage = "refined";
    }
    const diagnosis = session.past ? undefined : latestDiagnosis();
    render(
      html`<section class="card room" aria-label="Room">
          <header>${toolbar()}</header>
          ${room.view?.element ?? html`<div class="view"></div>`}
          <footer>${legend()}</footer>
          ${timeline.view()}
        </section>
        <div class="side">
          ${diagnosis && diagnosis.cause !== "noData" ? diagnosisCard(diagnosis, session) : ""}
          <section class="card agents">${agentTable(session, viewOptions, filter, select)}</section>
          ${detail.element}
        </div>`,
      root,
    );
    detail.show(session, viewOptions, () => select(undefined));
  }

  addEventListener("keydown", ({ key }) => key === "Escape" && select(undefined), { signal });
  animate(REDRAW_MS, signal, draw);
  repeatEvery(LINK_POLL_MS, signal, async () => {
    room.links = viewOptions.links ? currentLinks(await get(`${session.path}/link-health`), session) : [];
  });
}
