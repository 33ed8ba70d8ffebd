/** @import { Pose } from "../types.js" */
/** @import { SiteSession } from "../session/session.js" */
import { html } from "lit-html";
import { failureMessage, get } from "../api.js";
import { coalesced } from "../repeat.js";
import { PoseStore } from "../session/pose-store.js";
import { TRACE_S } from "../session/pose-ring-buffer.js";

/** An agent whose last pose is older than this is shown as lost, unless the site sets lostAfterMs. */
const DEFAULT_LOST_AFTER_MS = 10_000;
const WINDOWS_MS = { "Last minute": 60e3, "Last hour": 3600e3, "Last day": 86400e3, "All of it": Infinity };
const STEP_MS = 100;

/** @param {number} ms */
const isoTime = (ms) => new Date(ms).toISOString();

/** The time slider, which replaces the live poses with those of a chosen time in history. */
export class HistorySlider {
  #open = false;
  #span = { from: 0, to: 0 };
  #windowMs = 3600e3;
  #atMs = 0;
  #note = "";

  /**
   * @param {SiteSession} session
   * @param {() => string | undefined} selected
   * @param {AbortSignal} signal
   * @param {() => void} onChange
   */
  constructor(session, selected, signal, onChange) {
    this.session = session;
    this.selected = selected;
    this.onChange = onChange;
    signal.addEventListener("abort", () => this.#close());
  }

  #close() {
    this.#open = false;
    this.session.past = undefined;
  }

  async #toggle() {
    this.#note = "";
    if (this.#open) {
      this.#close();
      return this.onChange();
    }
    try {
      /** @type {{from: string, to: string}[]} */
      const spans = (await get(`${this.session.path}/history`)).agents;
      this.#span = {
        from: Math.min(...spans.map(({ from }) => Date.parse(from))),
        to: Math.max(...spans.map(({ to }) => Date.parse(to))) + 1,
      };
      [this.#open, this.#atMs, this.#note] = [
        spans.length > 0,
        this.#span.to,
        spans.length ? "" : "There is no history yet.",
      ];
    } catch (failure) {
      this.#note = failureMessage(failure);
    }
    return this.load();
  }

  /**
   * Fetches every agent's pose at the slider's time, and the selected agent's earlier poses for its trail and plots.
   */
  load = coalesced(async () => {
    const [atMs, selected, { path, site }] = [this.#atMs, this.selected(), this.session];
    if (this.#open) {
      const past = new PoseStore(atMs);
      try {
        const before =
          selected &&
          get(
            `${path}/agents/${selected}/history?from=${isoTime(atMs - 1e3 * TRACE_S)}&to=${isoTime(atMs)}&maxRateHz=10`,
          );
        const answers = await Promise.all([before, get(`${path}/history?at=${isoTime(atMs)}`)]);
        /** @type {Pose[][]} */
        const [earlier, last] = answers.map((answer) => answer?.poses ?? []);
        [...earlier, ...last].forEach((pose) => past.add(pose, Date.parse(pose.time)));
        last
          .filter(({ time }) => atMs - Date.parse(time) > (site.lostAfterMs ?? DEFAULT_LOST_AFTER_MS))
          .forEach((pose) => past.add({ ...pose, status: "lost" }));
        this.#note = "";
      } catch (failure) {
        this.#note = failureMessage(failure);
      }
      this.session.past = this.#open ? past : undefined;
    }
    this.onChange();
  });

  view() {
    const { to } = this.#span;
    const steps = Math.ceil(Math.min(to - this.#span.from, this.#windowMs) / STEP_MS);
    /** @param {number} atMs */
    const seek = (atMs) => {
      this.#atMs = Math.max(this.#span.from + 1, atMs);
      this.load();
    };
    /** @param {{target: HTMLSelectElement}} event */
    const zoom = ({ target }) => {
      this.#windowMs = Number(target.value);
      seek(Math.max(this.#atMs, to - this.#windowMs));
    };
    const shownAt = new Date(this.session.past?.now() ?? this.#atMs).toLocaleString();
    return html`<div class="actions timeline ${this.#open ? "past" : ""}">
      <button @click=${() => this.#toggle()}>${this.#open ? "Back to live" : "History"}</button>
      ${
        this.#open
          ? html`<input
                type="range"
                class="grow"
                aria-label="Time"
                aria-valuetext=${shownAt}
                min=${-steps}
                max="0"
                .value=${String(Math.round((this.#atMs - to) / STEP_MS))}
                @input=${(/** @type {{target: HTMLInputElement}} */ { target }) => seek(to + STEP_MS * Number(target.value))}
              />
              <strong class="number">${shownAt}</strong>
              <select aria-label="Span of the slider" @change=${zoom}>
                ${Object.entries(WINDOWS_MS).map(([name, ms]) => html`<option value=${ms} ?selected=${ms === this.#windowMs}>${name}</option>`)}
              </select>`
          : ""
      }
      <span class="hint" role="status">${this.#note}</span>
    </div>`;
  }
}
