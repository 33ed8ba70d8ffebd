import { html } from "lit-html";
import { roundDown } from "../geometry.js";

/** A logarithmic colour scale for lengths, with a factor of two from each of its colours to the next. */
export class ColourRamp {
  #colours;
  /** The length at the ramp's light end. */
  #minM = 1e-4;
  #fitted = false;

  /** @param {number[][]} colours red, green and blue, from the smallest length to the largest */
  constructor(colours) {
    this.#colours = colours;
  }

  /**
   * Shifts the scale to suit a map. It moves only when the median nears either end, so that layouts can be compared by
   * colour.
   *
   * @param {number | undefined} medianM
   */
  fit(medianM) {
    const maxM = this.#minM * 2 ** (this.#colours.length - 1);
    if (medianM && !(this.#fitted && medianM > 1.2 * this.#minM && medianM < maxM / 1.2)) {
      [this.#minM, this.#fitted] = [roundDown(medianM / 2.2), true];
    }
  }

  /** @param {number} metres */
  colourOf(metres) {
    const place = Math.log2(metres / this.#minM);
    const below = Math.min(this.#colours.length - 2, Math.max(0, Math.floor(place)));
    const share = Math.min(1, Math.max(0, place - below));
    const [from, to] = this.#colours.slice(below);
    return `rgb(${from.map((value, i) => Math.round(value + share * (to[i] - value)))})`;
  }

  legend() {
    const ticksM = this.#colours.map((_, i) => this.#minM * 2 ** i);
    return html`<span class="ramp" .style=${`--ramp: ${ticksM.map((metres) => this.colourOf(metres))}`}
        >${ticksM.map((metres) => html`<span>${Number((1e3 * metres).toPrecision(2))}</span>`)}</span
      >mm`;
  }
}
