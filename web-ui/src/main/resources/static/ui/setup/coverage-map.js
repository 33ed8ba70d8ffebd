/** @import { Coverage, Site } from "../types.js" */
/** @import { SiteDraft } from "./draft.js" */
import { html } from "lit-html";
import { live } from "lit-html/directives/live.js";
import { failureMessage, post } from "../api.js";
import { millimetres } from "../format.js";
import { AXES, roomOf, roundDown } from "../geometry.js";
import { RoomScene } from "../room/room-scene.js";
import { TopView } from "../room/top-view.js";

/** The colour ramp darkens steadily from small errors to large, so that it is readable without colour vision. */
const RAMP = [
  [246, 236, 130],
  [130, 205, 120],
  [52, 160, 150],
  [56, 104, 160],
  [70, 40, 115],
];
const CELLS_ACROSS = 64;
const MAX_USEFUL_ERROR_M = 1000;

/** The ramp spans this ratio of errors, with a factor of two from each of its colours to the next. */
const SPAN = 2 ** (RAMP.length - 1);

/** @param {number} place along the ramp, from 0 to its last index */
function colourAt(place) {
  const below = Math.min(RAMP.length - 2, Math.max(0, Math.floor(place)));
  const share = Math.min(1, Math.max(0, place - below));
  return `rgb(${RAMP[below].map((value, i) => Math.round(value + share * (RAMP[below + 1][i] - value)))})`;
}

/** A heat map of the position error bound for the site being edited, on which anchors can be dragged. */
export class CoverageMap {
  /** @type {Coverage | undefined} */
  #coverage;
  #note = "";
  /** @type {number | undefined} */
  #heightM;
  /** @type {string | undefined} */
  #dragged;

  /**
   * The error at the ramp's light end. It changes only when the median nears either end, so that layouts can be
   * compared by colour.
   */
  #rampMinM = 0;

  /**
   * @param {Site} site
   * @param {() => SiteDraft} draft
   * @param {() => void} onHeight
   * @param {AbortSignal} signal
   */
  constructor(site, draft, onHeight, signal) {
    this.site = site;
    this.room = roomOf(site);
    this.draft = draft;
    this.onHeight = onHeight;
    this.top = new TopView("The expected error over the room, from above", signal);
    const { canvas } = this.top.markerCanvas;
    canvas.addEventListener("pointerdown", (event) => {
      this.#dragged = this.top.markerCanvas.pick(event);
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => this.#drag(event));
    canvas.addEventListener("lostpointercapture", () => (this.#dragged = undefined));
  }

  /** @param {PointerEvent} event */
  #drag(event) {
    this.top.markerCanvas.canvas.style.cursor = this.#dragged || this.top.markerCanvas.pick(event) ? "move" : "";
    const index = this.draft().site.anchors?.findIndex(({ id }) => id === this.#dragged) ?? -1;
    if (this.#dragged && index >= 0) {
      const path = `anchors[${index}].position`;
      const { x, y } = this.top.floorPointAt(event);
      this.draft().set(path, { ...this.draft().get(path), x: Number(x.toFixed(3)), y: Number(y.toFixed(3)) });
    }
  }

  get heightM() {
    const { min, max } = this.room;
    return Math.min(max.z, Math.max(min.z, this.#heightM ?? (min.z + max.z) / 2));
  }

  /** @param {Site} site one that the server has checked */
  async update(site) {
    this.site = site;
    // Keep the view fixed while an anchor is being dragged.
    this.room = this.#dragged ? this.room : roomOf(site);
    const { min, max } = roomOf(site);
    const stepM = Math.max(max.x - min.x, max.y - min.y, 0.01) / CELLS_ACROSS;
    try {
      this.#coverage = site.anchors?.length
        ? await post(`/coverage?z=${this.heightM}&stepM=${stepM}`, site)
        : undefined;
      this.#note = "Add an anchor to see how well the room is covered.";
    } catch (failure) {
      [this.#coverage, this.#note] = [undefined, failureMessage(failure)];
    }
    const medianM = this.#coverage?.medianM;
    if (medianM && !(medianM > 1.2 * this.#rampMinM && medianM < (SPAN / 1.2) * this.#rampMinM)) {
      this.#rampMinM = roundDown(medianM / 2.2);
    }
    if (medianM && medianM > MAX_USEFUL_ERROR_M) {
      [this.#coverage, this.#note] = [
        undefined,
        "Most of the room is out of the anchors' range. Are all lengths in metres?",
      ];
    }
  }

  #tiles() {
    const { x: xs = [], y: ys = [], boundM = [] } = this.#coverage ?? {};
    const [width, depth] = [xs, ys].map((values) => values[1] - values[0] || 0.01);
    return ys.flatMap((y, row) =>
      xs.flatMap((x, column) => {
        const bound = boundM[0][row][column];
        return bound === null ? [] : { x, y, width, depth, colour: colourAt(Math.log2(bound / this.#rampMinM)) };
      }),
    );
  }

  view() {
    const anchors = this.draft().site.anchors?.filter(({ position }) =>
      AXES.every((axis) => Number.isFinite(position[axis])),
    );
    this.top.draw(new RoomScene(this.room).withSite({ ...this.site, anchors }), this.#tiles());
    /** @param {{target: HTMLInputElement}} event */
    const changeHeight = ({ target }) => {
      this.#heightM = Number(target.value);
      this.onHeight();
    };
    return html`<section class="card room" aria-label="Coverage">
      <header>
        <h2 class="grow">Coverage</h2>
        <label
          >Height
          <input
            type="range"
            min=${this.room.min.z}
            max=${this.room.max.z}
            step="0.01"
            .value=${live(String(this.heightM))}
            @input=${changeHeight}
        /></label>
        <span class="number">${this.heightM.toFixed(2)} m</span>
      </header>
      ${this.top.element}
      <footer>
        ${
          this.#coverage
            ? html`<span class="grow" role="status"
                  >Error bound: median ${millimetres(this.#coverage.medianM)}, worst
                  ${millimetres(this.#coverage.worstM)}</span
                >
                <span class="ramp" .style=${`--ramp: ${RAMP.map((_, i) => colourAt(i))}`}
                  >${RAMP.map((_, i) => html`<span>${Number((1e3 * this.#rampMinM * 2 ** i).toPrecision(2))}</span>`)}</span
                >mm`
            : this.#note
        }
      </footer>
    </section>`;
  }
}
