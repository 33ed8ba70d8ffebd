/** @import { Picture } from "./picture.js" */
/** @import { Point } from "../types.js" */
import { PerspectiveCamera, Scene, Vector3, WebGLRenderer } from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { middleOf } from "../geometry.js";
import { Balls, Lines } from "./meshes.js";
import { Sheet } from "./sheet.js";

const FIELD_DEGREES = 30;
const FIRST_DIRECTION = new Vector3(0.5, -1, 0.62).normalize();
const KEY_STEP_RAD = 0.1;
const KEY_ZOOM = 1.15;
const UP = new Vector3(0, 0, 1);

/** A room in three dimensions. Lines and ellipsoids go through WebGL, and markers on a sheet in front. */
export class OrbitView {
  #camera = new PerspectiveCamera(FIELD_DEGREES);
  #scene = new Scene();
  #thin = new Lines(false);
  #bold = new Lines(true);
  #balls = new Balls();
  #renderer;
  #controls;
  /** @type {Picture | undefined} */
  #picture;
  #framed = "";

  /**
   * @param {WebGL2RenderingContext} context
   * @param {AbortSignal} signal
   * @param {() => void} onMove told when the view needs drawing again
   */
  constructor(context, signal, onMove) {
    this.#renderer = new WebGLRenderer({ canvas: context.canvas, context });
    this.sheet = new Sheet(signal, () => {
      this.#renderer.setDrawingBufferSize(this.sheet.width, this.sheet.height, devicePixelRatio);
      onMove();
    });
    this.element = Object.assign(document.createElement("div"), {
      className: "view",
      role: "img",
      ariaLabel: "The room in 3D. Arrow keys turn it, plus and minus zoom, and Home resets it.",
      tabIndex: 0,
    });
    this.element.append(this.#renderer.domElement, this.sheet.canvas);
    this.#camera.up.copy(UP);
    this.#controls = new OrbitControls(this.#camera, this.sheet.canvas);
    this.#controls.addEventListener("change", onMove);
    this.element.addEventListener("keydown", (event) => this.#steer(event));
    this.#scene.add(this.#thin.mesh, this.#bold.mesh, this.#balls.mesh);
    signal.addEventListener("abort", () => {
      this.#controls.dispose();
      this.#renderer.dispose();
      // Browsers allow only a few contexts, and free one late if left to themselves.
      context.getExtension("WEBGL_lose_context")?.loseContext();
    });
  }

  /** @param {KeyboardEvent} event */
  #steer(event) {
    const offset = this.#camera.position.clone().sub(this.#controls.target);
    const side = UP.clone().cross(offset).normalize();
    const tilt = offset.angleTo(UP);
    /** @type {Record<string, () => unknown>} */
    const moves = {
      ArrowLeft: () => offset.applyAxisAngle(UP, -KEY_STEP_RAD),
      ArrowRight: () => offset.applyAxisAngle(UP, KEY_STEP_RAD),
      ArrowUp: () => tilt > 2 * KEY_STEP_RAD && offset.applyAxisAngle(side, -KEY_STEP_RAD),
      ArrowDown: () => tilt < Math.PI - 2 * KEY_STEP_RAD && offset.applyAxisAngle(side, KEY_STEP_RAD),
      "+": () => offset.divideScalar(KEY_ZOOM),
      "-": () => offset.multiplyScalar(KEY_ZOOM),
    };
    if (event.key === "Home" && this.#picture) {
      this.#frame(this.#picture);
    } else if (event.key in moves && !event.ctrlKey && !event.metaKey && !event.altKey) {
      moves[event.key]();
      this.#camera.position.copy(this.#controls.target).add(offset);
      this.#controls.update();
    } else {
      return;
    }
    event.preventDefault();
  }

  /**
   * Stands back just far enough to see every corner of the room.
   *
   * @param {Picture} picture
   */
  #frame({ room: { min, max }, room, sizeM }) {
    const middle = new Vector3().copy(middleOf(room));
    const side = UP.clone().cross(FIRST_DIRECTION).normalize();
    const upward = FIRST_DIRECTION.clone().cross(side);
    const slope = 0.88 * Math.tan((FIELD_DEGREES * Math.PI) / 360);
    const needed = [0, 1, 2, 3, 4, 5, 6, 7].map((i) => {
      const corner = new Vector3(i & 1 ? min.x : max.x, i & 2 ? min.y : max.y, i & 4 ? min.z : max.z).sub(middle);
      return (
        corner.dot(FIRST_DIRECTION) +
        Math.max(Math.abs(corner.dot(side)) / this.#camera.aspect, Math.abs(corner.dot(upward))) / slope
      );
    });
    this.#controls.target.copy(middle);
    Object.assign(this.#controls, { minDistance: sizeM / 20, maxDistance: 20 * sizeM });
    Object.assign(this.#camera, { near: sizeM / 100, far: 50 * sizeM });
    this.#camera.position.copy(middle).addScaledVector(FIRST_DIRECTION, Math.max(sizeM, ...needed));
    this.#controls.update();
  }

  /** @param {Picture} picture */
  draw(picture) {
    const { width, height } = this.sheet;
    if (!width || !height) {
      return;
    }
    this.#picture = picture;
    this.#camera.aspect = width / height;
    const framing = JSON.stringify([picture.room, this.#camera.aspect.toFixed(1)]);
    if (framing !== this.#framed) {
      this.#framed = framing;
      this.#frame(picture);
    }
    this.#camera.updateProjectionMatrix();
    this.#thin.show(picture.strokes.filter((stroke) => !stroke.bold));
    this.#bold.show(picture.strokes.filter((stroke) => stroke.bold));
    this.#balls.show(picture.ellipsoids);
    this.#renderer.render(this.#scene, this.#camera);
    this.sheet.clear();
    const onScreen = new Vector3();
    this.sheet.mark(picture.markers, (/** @type {Point} */ point) => {
      const { x, y, z } = onScreen.copy(point).project(this.#camera);
      return z > 1 ? { x: NaN, y: NaN } : { x: ((1 + x) * width) / 2, y: ((1 - y) * height) / 2 };
    });
  }
}
