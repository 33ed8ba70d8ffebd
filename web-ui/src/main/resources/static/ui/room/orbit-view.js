/** @import { RoomScene } from "./room-scene.js" */
/** @import { Point } from "../types.js" */
import { PerspectiveCamera, Scene, Vector3, WebGLRenderer } from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { centreOf } from "../geometry.js";
import { EllipsoidMesh, LineMesh } from "./meshes.js";
import { MarkerCanvas } from "./marker-canvas.js";

const FIELD_OF_VIEW_DEGREES = 30;
const INITIAL_DIRECTION = new Vector3(0.5, -1, 0.62).normalize();
const KEY_STEP_RAD = 0.1;
const KEY_ZOOM = 1.15;
const UP = new Vector3(0, 0, 1);

/**
 * The 3D view of a room, with an orbiting camera. WebGL draws the lines and ellipsoids, and a 2D canvas on top draws
 * the markers.
 */
export class OrbitView {
  #camera = new PerspectiveCamera(FIELD_OF_VIEW_DEGREES);
  #scene = new Scene();
  #thin = new LineMesh(false);
  #bold = new LineMesh(true);
  #ellipsoids = new EllipsoidMesh();
  #renderer;
  #controls;
  /** @type {RoomScene | undefined} */
  #roomScene;
  #framed = "";

  /**
   * @param {WebGL2RenderingContext} context
   * @param {AbortSignal} signal
   * @param {() => void} onMove called when the view needs redrawing
   */
  constructor(context, signal, onMove) {
    this.#renderer = new WebGLRenderer({ canvas: context.canvas, context });
    this.markerCanvas = new MarkerCanvas(signal, () => {
      this.#renderer.setDrawingBufferSize(this.markerCanvas.width, this.markerCanvas.height, devicePixelRatio);
      onMove();
    });
    this.element = Object.assign(document.createElement("div"), {
      className: "view",
      role: "img",
      ariaLabel: "The room in 3D. Arrow keys turn it, plus and minus zoom, and Home resets it.",
      tabIndex: 0,
    });
    this.element.append(this.#renderer.domElement, this.markerCanvas.canvas);
    this.#camera.up.copy(UP);
    this.#controls = new OrbitControls(this.#camera, this.markerCanvas.canvas);
    this.#controls.addEventListener("change", onMove);
    this.element.addEventListener("keydown", (event) => this.#handleKey(event));
    this.#scene.add(this.#thin.mesh, this.#bold.mesh, this.#ellipsoids.mesh);
    signal.addEventListener("abort", () => {
      this.#controls.dispose();
      this.#renderer.dispose();
      // Browsers allow only a few WebGL contexts and are slow to free unused ones, so release this one explicitly.
      context.getExtension("WEBGL_lose_context")?.loseContext();
    });
  }

  /** @param {KeyboardEvent} event */
  #handleKey(event) {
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
    if (event.key === "Home" && this.#roomScene) {
      this.#fitCamera(this.#roomScene);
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
   * Places the camera just far enough away to show every corner of the scene's extent.
   *
   * @param {RoomScene} scene
   */
  #fitCamera({ extent: { min, max }, extent, sizeM }) {
    const middle = new Vector3().copy(centreOf(extent));
    const side = UP.clone().cross(INITIAL_DIRECTION).normalize();
    const upward = INITIAL_DIRECTION.clone().cross(side);
    const slope = 0.88 * Math.tan((FIELD_OF_VIEW_DEGREES * Math.PI) / 360);
    const needed = [0, 1, 2, 3, 4, 5, 6, 7].map((i) => {
      const corner = new Vector3(i & 1 ? min.x : max.x, i & 2 ? min.y : max.y, i & 4 ? min.z : max.z).sub(middle);
      return (
        corner.dot(INITIAL_DIRECTION) +
        Math.max(Math.abs(corner.dot(side)) / this.#camera.aspect, Math.abs(corner.dot(upward))) / slope
      );
    });
    this.#controls.target.copy(middle);
    Object.assign(this.#controls, { minDistance: sizeM / 20, maxDistance: 20 * sizeM });
    Object.assign(this.#camera, { near: sizeM / 100, far: 50 * sizeM });
    this.#camera.position.copy(middle).addScaledVector(INITIAL_DIRECTION, Math.max(sizeM, ...needed));
    this.#controls.update();
  }

  /** @param {RoomScene} scene */
  draw(scene) {
    const { width, height } = this.markerCanvas;
    if (!width || !height) {
      return;
    }
    this.#roomScene = scene;
    this.#camera.aspect = width / height;
    const framing = JSON.stringify([scene.extent, this.#camera.aspect.toFixed(1)]);
    if (framing !== this.#framed) {
      this.#framed = framing;
      this.#fitCamera(scene);
    }
    this.#camera.updateProjectionMatrix();
    this.#thin.show([...scene.planeGrids, ...scene.strokes.filter((stroke) => !stroke.bold)]);
    this.#bold.show(scene.strokes.filter((stroke) => stroke.bold));
    this.#ellipsoids.show(scene.ellipsoids);
    this.#renderer.render(this.#scene, this.#camera);
    this.markerCanvas.clear();
    const onScreen = new Vector3();
    this.markerCanvas.drawMarkers(scene.markers, (/** @type {Point} */ point) => {
      const { x, y, z } = onScreen.copy(point).project(this.#camera);
      return z > 1 ? { x: NaN, y: NaN } : { x: ((1 + x) * width) / 2, y: ((1 - y) * height) / 2 };
    });
  }
}
