/** @import { Point } from "../types.js" */
/** @import { Marker } from "./room-scene.js" */
import { palette } from "../theme.js";

const PICK_RADIUS_PX = 22;
const MAX_LARGE_MARKERS = 50;
const MAX_LABEL_LENGTH = 28;
const [CELL_WIDTH_PX, CELL_HEIGHT_PX] = [24, 14];

/** @typedef {{x: number, y: number}} Pixel */

/** A 2D canvas that resizes with its element, and draws, labels and hit-tests the markers of both room views. */
export class MarkerCanvas {
  canvas = document.createElement("canvas");
  // willReadFrequently forces CPU rendering, which is many times faster on machines with an emulated GPU.
  context = /** @type {CanvasRenderingContext2D} */ (this.canvas.getContext("2d", { willReadFrequently: true }));
  width = 0;
  height = 0;

  /** @type {(Pixel & {marker: Marker})[]} */
  #placed = [];

  /**
   * @param {AbortSignal} signal
   * @param {() => void} redraw called when the size or the theme has changed
   */
  constructor(signal, redraw) {
    const observer = new ResizeObserver(([{ contentRect }]) => {
      ({ width: this.width, height: this.height } = contentRect);
      this.canvas.width = Math.round(this.width * devicePixelRatio);
      this.canvas.height = Math.round(this.height * devicePixelRatio);
      redraw();
    });
    observer.observe(this.canvas);
    signal.addEventListener("abort", () => observer.disconnect());
    addEventListener("themechange", redraw, { signal });
  }

  clear() {
    this.context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.context.clearRect(0, 0, this.width, this.height);
  }

  /**
   * @param {Marker[]} markers
   * @param {(point: Point) => Pixel} project
   */
  drawMarkers(markers, project) {
    const context = this.context;
    this.#placed = markers.map((marker) => ({ marker, ...project(marker.at) }));
    Object.assign(context, {
      globalAlpha: 1,
      textBaseline: "middle",
      textAlign: "center",
      font: `${markers.length > MAX_LARGE_MARKERS ? 11 : 16}px ${palette.font}`,
      lineWidth: 2,
    });
    for (const { marker, x, y } of this.#placed) {
      Object.assign(context, { fillStyle: palette[marker.tone], strokeStyle: palette.surface });
      context.strokeText(marker.sign, x, y);
      context.fillText(marker.sign, x, y);
      if (marker.selected) {
        context.strokeStyle = palette.accent;
        context.beginPath();
        context.arc(x, y, 13, 0, 2 * Math.PI);
        context.stroke();
      }
    }
    this.#drawLabels();
  }

  /** Draws the labels that do not overlap. The selected marker has priority, and then markers with a problem. */
  #drawLabels() {
    const context = this.context;
    const rank = (/** @type {Marker} */ { selected, tone }) =>
      selected ? 0 : tone === "bad" || tone === "warn" ? 1 : 2;
    const taken = new Set();
    Object.assign(context, { textAlign: "left", font: `500 13px ${palette.font}` });
    for (const { marker, x, y } of [...this.#placed].sort((a, b) => rank(a.marker) - rank(b.marker))) {
      const { label = "", sign, tone } = marker;
      const text = label.length > MAX_LABEL_LENGTH ? `${label.slice(0, MAX_LABEL_LENGTH - 1)}…` : label;
      const width = text ? context.measureText(text).width : 0;
      const left = !sign ? x - width / 2 : x + 12 + width < this.width ? x + 12 : x - 12 - width;
      const cells = Array.from(
        { length: Math.ceil(width / CELL_WIDTH_PX) },
        (_, i) => `${Math.round(left / CELL_WIDTH_PX) + i} ${Math.round(y / CELL_HEIGHT_PX)}`,
      );
      if (text && cells.every((cell) => !taken.has(cell))) {
        cells.forEach((cell) => taken.add(cell));
        Object.assign(context, { globalAlpha: 0.8, fillStyle: palette.surface }).fillRect(
          left - 3,
          y - 19,
          width + 6,
          17,
        );
        Object.assign(context, { globalAlpha: 1, fillStyle: palette[tone === "good" ? "text" : tone] }).fillText(
          text,
          left,
          y - 10,
        );
      }
    }
  }

  /**
   * Returns the id of the marker that a pointer is on.
   *
   * @param {MouseEvent} event
   */
  pick({ offsetX, offsetY }) {
    const gap = (/** @type {Pixel} */ { x, y }) => Math.hypot(x - offsetX, y - offsetY);
    return this.#placed
      .filter((each) => each.marker.id && gap(each) < PICK_RADIUS_PX)
      .sort((a, b) => gap(a) - gap(b))[0]?.marker.id;
  }
}
