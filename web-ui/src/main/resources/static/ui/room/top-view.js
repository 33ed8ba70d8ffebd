/** @import { Picture } from "./picture.js" */
/** @import { Pixel } from "./sheet.js" */
import { middleOf } from "../geometry.js";
import { palette } from "../theme.js";
import { Sheet } from "./sheet.js";

const MARGIN_PX = 40;

/** @typedef {{x: number, y: number, width: number, depth: number, colour: string}} Tile its middle, and size, in metres */

/** A room from above, on a plain canvas, so that it needs no WebGL. */
export class TopView {
  /** @type {Picture | undefined} */
  #picture;
  /** @type {Tile[]} */
  #tiles = [];
  #middle = { x: 0, y: 0 };
  #pixelsPerM = 1;

  /**
   * @param {string} description for those who cannot see it
   * @param {AbortSignal} signal
   */
  constructor(description, signal) {
    this.sheet = new Sheet(signal, () => this.#picture && this.draw(this.#picture, this.#tiles));
    this.element = Object.assign(document.createElement("div"), {
      className: "view",
      role: "img",
      ariaLabel: description,
    });
    this.element.append(this.sheet.canvas);
  }

  /** @param {{x: number, y: number}} point */
  #project = ({ x, y }) => ({
    x: this.sheet.width / 2 + (x - this.#middle.x) * this.#pixelsPerM,
    y: this.sheet.height / 2 - (y - this.#middle.y) * this.#pixelsPerM,
  });

  /**
   * Returns the place on the floor that a pointer is on.
   *
   * @param {MouseEvent} event
   */
  placeOf({ offsetX, offsetY }) {
    return {
      x: this.#middle.x + (offsetX - this.sheet.width / 2) / this.#pixelsPerM,
      y: this.#middle.y - (offsetY - this.sheet.height / 2) / this.#pixelsPerM,
    };
  }

  /**
   * @param {Picture} picture
   * @param {Tile[]} [tiles] to lay under it
   */
  draw(picture, tiles = []) {
    const { context, width, height } = this.sheet;
    const { min, max } = picture.room;
    [this.#picture, this.#tiles, this.#middle] = [picture, tiles, middleOf(picture.room)];
    const fit = (/** @type {number} */ pixels, /** @type {number} */ metres) =>
      Math.max(1, pixels - 2 * MARGIN_PX) / Math.max(metres, picture.sizeM / 20);
    this.#pixelsPerM = Math.min(fit(width, max.x - min.x), fit(height, max.y - min.y));
    this.sheet.clear();
    this.#lay(tiles);
    for (const zone of picture.zones) {
      this.#trace(zone.outline.map(this.#project));
      Object.assign(context, { globalAlpha: 0.1, fillStyle: palette.zone }).fill();
    }
    for (const { from, to, tone, strength, bold } of picture.strokes) {
      this.#trace([this.#project(from), this.#project(to)]);
      Object.assign(context, {
        globalAlpha: strength,
        strokeStyle: palette[tone],
        lineWidth: bold ? 2.5 : 1.2,
      }).stroke();
    }
    for (const {
      centre,
      spread: [a, b],
      tone,
    } of picture.ellipsoids) {
      const { x, y } = this.#project(centre);
      const scale = this.#pixelsPerM;
      context.save();
      context.transform(scale * a.x, -scale * a.y, scale * b.x, -scale * b.y, x, y);
      context.beginPath();
      context.arc(0, 0, 1, 0, 2 * Math.PI);
      Object.assign(context, { globalAlpha: 0.22, fillStyle: palette[tone] }).fill();
      context.restore();
    }
    this.sheet.mark(picture.markers, this.#project);
    this.#ruler(picture.gridM);
  }

  /** @param {Tile[]} tiles */
  #lay(tiles) {
    for (const { x, y, width, depth, colour } of tiles) {
      const from = this.#project({ x: x - width / 2, y: y + depth / 2 });
      const to = this.#project({ x: x + width / 2, y: y - depth / 2 });
      // Whole pixels leave no seams between the tiles.
      const [left, top, right, bottom] = [from.x, from.y, to.x, to.y].map(Math.round);
      Object.assign(this.sheet.context, { globalAlpha: 0.85, fillStyle: colour }).fillRect(
        left,
        top,
        right - left,
        bottom - top,
      );
    }
  }

  /** @param {number} metres */
  #ruler(metres) {
    const { context, height } = this.sheet;
    const length = metres * this.#pixelsPerM;
    context.fillStyle = palette.muted;
    context.fillRect(14, height - 15, length, 2);
    context.fillText(`${Number(metres.toPrecision(1))} m`, 20 + length, height - 14);
  }

  /** @param {Pixel[]} pixels */
  #trace(pixels) {
    this.sheet.context.beginPath();
    pixels.forEach(({ x, y }) => this.sheet.context.lineTo(x, y));
  }
}
