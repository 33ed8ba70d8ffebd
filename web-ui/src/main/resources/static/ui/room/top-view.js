/** @import { RoomScene } from "./room-scene.js" */
/** @import { Pixel } from "./marker-canvas.js" */
import { centreOf } from "../geometry.js";
import { palette } from "../theme.js";
import { MarkerCanvas } from "./marker-canvas.js";

const MARGIN_PX = 40;

/** @typedef {{x: number, y: number, width: number, depth: number, colour: string}} Tile its middle, and size, in metres */

/** A room from above, on a plain canvas, so that it needs no WebGL. */
export class TopView {
  /** @type {RoomScene | undefined} */
  #roomScene;
  /** @type {Tile[]} */
  #tiles = [];
  #middle = { x: 0, y: 0 };
  #pixelsPerM = 1;

  /**
   * @param {string} description the label for screen readers
   * @param {AbortSignal} signal
   */
  constructor(description, signal) {
    this.markerCanvas = new MarkerCanvas(signal, () => this.#roomScene && this.draw(this.#roomScene, this.#tiles));
    this.element = Object.assign(document.createElement("div"), {
      className: "view",
      role: "img",
      ariaLabel: description,
    });
    this.element.append(this.markerCanvas.canvas);
  }

  /** @param {{x: number, y: number}} point */
  #project = ({ x, y }) => ({
    x: this.markerCanvas.width / 2 + (x - this.#middle.x) * this.#pixelsPerM,
    y: this.markerCanvas.height / 2 - (y - this.#middle.y) * this.#pixelsPerM,
  });

  /**
   * Returns the place on the floor that a pointer is on.
   *
   * @param {MouseEvent} event
   */
  floorPointAt({ offsetX, offsetY }) {
    return {
      x: this.#middle.x + (offsetX - this.markerCanvas.width / 2) / this.#pixelsPerM,
      y: this.#middle.y - (offsetY - this.markerCanvas.height / 2) / this.#pixelsPerM,
    };
  }

  /**
   * @param {RoomScene} scene
   * @param {Tile[]} [tiles] coloured floor tiles to draw under the scene
   */
  draw(scene, tiles = []) {
    const { context, width, height } = this.markerCanvas;
    const { min, max } = scene.extent;
    [this.#roomScene, this.#tiles, this.#middle] = [scene, tiles, centreOf(scene.extent)];
    const fit = (/** @type {number} */ pixels, /** @type {number} */ metres) =>
      Math.max(1, pixels - 2 * MARGIN_PX) / Math.max(metres, scene.sizeM / 20);
    this.#pixelsPerM = Math.min(fit(width, max.x - min.x), fit(height, max.y - min.y));
    this.markerCanvas.clear();
    this.#drawTiles(tiles);
    for (const zone of scene.zones) {
      this.#tracePath(zone.outline.map(this.#project));
      Object.assign(context, { globalAlpha: 0.1, fillStyle: palette.zone }).fill();
    }
    for (const { from, to, tone, strength, bold } of scene.strokes) {
      this.#tracePath([this.#project(from), this.#project(to)]);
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
    } of scene.ellipsoids) {
      const { x, y } = this.#project(centre);
      const scale = this.#pixelsPerM;
      context.save();
      context.transform(scale * a.x, -scale * a.y, scale * b.x, -scale * b.y, x, y);
      context.beginPath();
      context.arc(0, 0, 1, 0, 2 * Math.PI);
      Object.assign(context, { globalAlpha: 0.22, fillStyle: palette[tone] }).fill();
      context.restore();
    }
    this.markerCanvas.drawMarkers(scene.markers, this.#project);
    this.#drawScaleBar(scene.gridM);
  }

  /** @param {Tile[]} tiles */
  #drawTiles(tiles) {
    for (const { x, y, width, depth, colour } of tiles) {
      const from = this.#project({ x: x - width / 2, y: y + depth / 2 });
      const to = this.#project({ x: x + width / 2, y: y - depth / 2 });
      // Whole pixels leave no seams between the tiles.
      const [left, top, right, bottom] = [from.x, from.y, to.x, to.y].map(Math.round);
      Object.assign(this.markerCanvas.context, { globalAlpha: 0.85, fillStyle: colour }).fillRect(
        left,
        top,
        right - left,
        bottom - top,
      );
    }
  }

  /** @param {number} metres */
  #drawScaleBar(metres) {
    const { context, height } = this.markerCanvas;
    const length = metres * this.#pixelsPerM;
    context.fillStyle = palette.muted;
    context.fillRect(14, height - 15, length, 2);
    context.fillText(`${Number(metres.toPrecision(1))} m`, 20 + length, height - 14);
  }

  /** @param {Pixel[]} pixels */
  #tracePath(pixels) {
    this.markerCanvas.context.beginPath();
    pixels.forEach(({ x, y }) => this.markerCanvas.context.lineTo(x, y));
  }
}
