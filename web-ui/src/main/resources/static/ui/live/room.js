/** @import { Box, Link } from "../types.js" */
/** @import { SiteSession } from "../session/session.js" */
/** @import { ViewOptions } from "./live-scene.js" */
/** @import { OrbitView } from "../room/orbit-view.js" */
import { AXES, boxAround, roomOf } from "../geometry.js";
import { animate } from "../repeat.js";
import { TopView } from "../room/top-view.js";
import { liveScene } from "./live-scene.js";

/** Trails fade while nothing moves, so the room is drawn at least this often. */
const IDLE_MS = 500;

const FRAME_MS = 30;
const CLICK_PX = 5;

/** Keeps the orbit view or the top view of a session's agents up to date. */
export class LiveRoomView {
  /** @type {OrbitView | undefined} */
  orbit;
  /** @type {Link[]} */
  links = [];
  fromAbove = localStorage.getItem("view") === "top";
  hasWebGl = true;

  #session;
  #viewOptions;
  #drawnVersion = -1;
  #drawnAt = 0;
  /** @type {Box | undefined} */
  #expandedBox;

  /**
   * @param {SiteSession} session
   * @param {ViewOptions} viewOptions
   * @param {AbortSignal} signal
   * @param {(id: string | undefined) => void} onPick
   */
  constructor(session, viewOptions, signal, onPick) {
    this.#session = session;
    this.#viewOptions = viewOptions;
    this.top = new TopView("The room from above", signal);
    listenForPicks(this.top, onPick);
    const context = document.createElement("canvas").getContext("webgl2", { antialias: true, alpha: true });
    this.hasWebGl = context !== null;
    if (context) {
      context.canvas.addEventListener("webglcontextlost", () => (this.hasWebGl = false));
      // three.js is by far the largest script, so the table and the other pages do not wait for it.
      import("../room/orbit-view.js").then(({ OrbitView }) => {
        if (!signal.aborted) {
          this.orbit = new OrbitView(context, signal, () => this.invalidate());
          listenForPicks(this.orbit, onPick);
        }
      });
    }
    animate(FRAME_MS, signal, () => this.#drawIfDue());
  }

  get view() {
    return this.fromAbove || !this.hasWebGl ? this.top : this.orbit;
  }

  /**
   * Returns the box to display. A site without bounds may extend far beyond its anchors, so the box grows to include
   * every agent whose status is ok.
   */
  get box() {
    const { site, shown: poses } = this.#session;
    if (site.bounds) {
      return site.bounds;
    }
    const { min, max } = (this.#expandedBox ??= roomOf(site));
    const outside = poses
      .all(this.#viewOptions.stage)
      .flatMap(({ pose }) => (pose.status === "ok" && pose.position) || [])
      .filter((point) => AXES.some((axis) => point[axis] < min[axis] || point[axis] > max[axis]));
    if (outside.length) {
      this.#expandedBox = boxAround([min, max, ...Object.values(boxAround(outside, 0.5))], 0);
    }
    return this.#expandedBox;
  }

  invalidate() {
    this.#drawnVersion = -1;
  }

  #drawIfDue() {
    const began = performance.now();
    if (this.#drawnVersion !== this.#session.shown.version || began - this.#drawnAt > IDLE_MS) {
      [this.#drawnVersion, this.#drawnAt] = [this.#session.shown.version, began];
      this.view?.draw(liveScene(this.#session, this.box, this.links, this.#viewOptions));
    }
  }
}

/**
 * @param {TopView | OrbitView} view
 * @param {(id: string | undefined) => void} onPick
 */
function listenForPicks({ markerCanvas }, onPick) {
  let pressed = { x: 0, y: 0 };
  markerCanvas.canvas.addEventListener("pointerdown", ({ x, y }) => (pressed = { x, y }));
  markerCanvas.canvas.addEventListener(
    "click",
    (event) => Math.hypot(event.x - pressed.x, event.y - pressed.y) < CLICK_PX && onPick(markerCanvas.pick(event)),
  );
}
