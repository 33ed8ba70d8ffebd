/** @import { Coverage, Grid, Site } from "../types.js" */
/** @import { SiteDraft } from "./draft.js" */
import { html } from "lit-html";
import { live } from "lit-html/directives/live.js";
import { failureMessage, post } from "../api.js";
import { millimetres } from "../format.js";
import { AXES, roomOf } from "../geometry.js";
import { environmentLegend } from "../room/environment-legend.js";
import { RoomScene } from "../room/room-scene.js";
import { TopView } from "../room/top-view.js";
import { ColourRamp } from "./colour-ramp.js";

/** Both ramps darken steadily from small errors to large, so that they are readable without colour vision. */
const BOUND_COLOURS = [
  [246, 236, 130],
  [130, 205, 120],
  [52, 160, 150],
  [56, 104, 160],
  [70, 40, 115],
];
const DISTORTION_COLOURS = [
  [253, 235, 200],
  [250, 185, 115],
  [235, 120, 80],
  [185, 55, 85],
  [105, 20, 80],
];
const CELLS_ACROSS = 64;
const MAX_USEFUL_ERROR_M = 1000;

/** @param {Grid | undefined} grid */
function medianAndWorst(grid = []) {
  const sorted = grid
    .flat(2)
    .filter((value) => value !== null)
    .sort((a, b) => a - b);
  return { medianM: sorted.at(sorted.length >> 1), worstM: sorted.at(-1) };
}

/**
 * A heat map for the site being edited, on which anchors can be dragged. It shows the position error bound or, for a
 * site with an environment, the distortion.
 */
export class CoverageMap {
  /** @type {Coverage | undefined} */
  #coverage;
  #note = "";
  /** @type {number | undefined} */
  #heightM;
  /** @type {string | undefined} */
  #dragged;
  #wantsDistortion = false;
  #boundRamp = new ColourRamp(BOUND_COLOURS);
  #distortionRamp = new ColourRamp(DISTORTION_COLOURS);

  /**
   * @param {Site} site
   * @param {() => SiteDraft} draft
   * @param {() => void} onChoice called when another height or map is chosen
   * @param {AbortSignal} signal
   */
  constructor(site, draft, onChoice, signal) {
    this.site = site;
    this.room = roomOf(site);
    this.draft = draft;
    this.onChoice = onChoice;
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
    this.#boundRamp.fit(medianM);
    this.#distortionRamp.fit(medianAndWorst(this.#coverage?.distortionM).medianM);
    if (medianM && medianM > MAX_USEFUL_ERROR_M) {
      [this.#coverage, this.#note] = [
        undefined,
        "Most of the room is out of the anchors' range. Are all lengths in metres?",
      ];
    }
  }

  get #showsDistortion() {
    return this.#wantsDistortion && Boolean(this.#coverage?.distortionM);
  }

  #layer() {
    return this.#showsDistortion
      ? { title: "Error if the building were ignored", grid: this.#coverage?.distortionM, ramp: this.#distortionRamp }
      : { title: "Error bound", grid: this.#coverage?.boundM, ramp: this.#boundRamp };
  }

  #tiles() {
    const { x: xs = [], y: ys = [] } = this.#coverage ?? {};
    const { grid = [], ramp } = this.#layer();
    const [width, depth] = [xs, ys].map((values) => values[1] - values[0] || 0.01);
    return ys.flatMap((y, row) =>
      xs.flatMap((x, column) => {
        const metres = grid[0][row][column];
        return metres === null ? [] : { x, y, width, depth, colour: ramp.colourOf(metres) };
      }),
    );
  }

  #layerButtons() {
    /** @param {boolean} distortion */
    const choose = (distortion) => {
      this.#wantsDistortion = distortion;
      this.onChoice();
    };
    return html`<div class="segments" role="group" aria-label="Map">
      <button aria-pressed=${!this.#showsDistortion} @click=${() => choose(false)}>Error bound</button>
      <button aria-pressed=${this.#showsDistortion} @click=${() => choose(true)}>Distortion</button>
    </div>`;
  }

  #legend() {
    const { title, grid, ramp } = this.#layer();
    const { medianM, worstM } = medianAndWorst(grid);
    return html`<span class="grow" role="status"
        >${title}: median ${millimetres(medianM)}, worst ${millimetres(worstM)}</span
      >
      ${ramp.legend()}`;
  }

  view() {
    const anchors = this.draft().site.anchors?.filter(({ position }) =>
      AXES.every((axis) => Number.isFinite(position[axis])),
    );
    this.top.draw(new RoomScene(this.room).withSite({ ...this.site, anchors }), this.#tiles());
    /** @param {{target: HTMLInputElement}} event */
    const changeHeight = ({ target }) => {
      this.#heightM = Number(target.value);
      this.onChoice();
    };
    return html`<section class="card room" aria-label="Coverage">
      <header>
        <h2 class="grow">Coverage</h2>
        ${this.#coverage?.distortionM ? this.#layerButtons() : ""}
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
      <footer ?hidden=${!this.site.environment}>${environmentLegend(this.site)}</footer>
      <footer>${this.#coverage ? this.#legend() : this.#note}</footer>
    </section>`;
  }
}
