/** @import { Ellipsoid, Stroke, Tone } from "./room-scene.js" */
import {
  BufferGeometry,
  Color,
  DynamicDrawUsage,
  InstancedInterleavedBuffer,
  InstancedMesh,
  InterleavedBuffer,
  InterleavedBufferAttribute,
  LineBasicMaterial,
  LineSegments,
  Matrix4,
  MeshBasicMaterial,
  SphereGeometry,
} from "three";
import { LineMaterial } from "three/addons/lines/LineMaterial.js";
import { LineSegments2 } from "three/addons/lines/LineSegments2.js";
import { LineSegmentsGeometry } from "three/addons/lines/LineSegmentsGeometry.js";

import { palette } from "../theme.js";

// The buffers are allocated once and refilled for each scene, so drawing allocates no GPU memory.
const MAX_LINES = 30_000;
const MAX_ELLIPSOIDS = 4000;

/** Each end of a line has a position (x, y, z) and a colour (r, g, b, alpha). */
const FLOATS_PER_END = 7;

/** @type {Map<string, Color>} */
const colours = new Map();

/** @param {Tone} tone */
function colourOf(tone) {
  const colour = colours.get(palette[tone]) ?? new Color(palette[tone]);
  colours.set(palette[tone], colour);
  return colour;
}

/** One mesh for all of a scene's thin lines, or for all its bold ones. WebGL can draw bold lines only as triangles. */
export class LineMesh {
  #floats = new Float32Array(2 * FLOATS_PER_END * MAX_LINES);
  #buffer;

  /** @param {boolean} bold */
  constructor(bold) {
    this.#buffer = bold
      ? new InstancedInterleavedBuffer(this.#floats, 2 * FLOATS_PER_END)
      : new InterleavedBuffer(this.#floats, FLOATS_PER_END);
    this.#buffer.setUsage(DynamicDrawUsage);
    this.mesh = bold
      ? new LineSegments2(new LineSegmentsGeometry(), new LineMaterial({ vertexColors: true, linewidth: 2.5 }))
      : new LineSegments(
          new BufferGeometry(),
          new LineBasicMaterial({ vertexColors: true, transparent: true, depthWrite: false }),
        );
    const layout = bold
      ? {
          instanceStart: [3, 0],
          instanceColorStart: [3, 3],
          instanceEnd: [3, FLOATS_PER_END],
          instanceColorEnd: [3, FLOATS_PER_END + 3],
        }
      : { position: [3, 0], color: [4, 3] };
    Object.entries(layout).forEach(([name, [size, offset]]) =>
      this.mesh.geometry.setAttribute(name, new InterleavedBufferAttribute(this.#buffer, size, offset)),
    );
    this.mesh.frustumCulled = false;
  }

  /** @param {Stroke[]} strokes */
  show(strokes) {
    const count = Math.min(strokes.length, MAX_LINES);
    for (let i = 0; i < count; i++) {
      const { from, to, tone, strength } = strokes[i];
      const { r, g, b } = colourOf(tone);
      this.#floats.set(
        [from.x, from.y, from.z, r, g, b, strength, to.x, to.y, to.z, r, g, b, strength],
        2 * FLOATS_PER_END * i,
      );
    }
    this.#buffer.clearUpdateRanges();
    this.#buffer.addUpdateRange(0, 2 * FLOATS_PER_END * count);
    this.#buffer.needsUpdate = true;
    this.mesh.visible = count > 0;
    if (this.mesh instanceof LineSegments2) {
      this.mesh.geometry.instanceCount = count;
    } else {
      this.mesh.geometry.setDrawRange(0, 2 * count);
    }
  }
}

/** One instanced mesh for all of a scene's error ellipsoids. */
export class EllipsoidMesh {
  mesh = new InstancedMesh(
    new SphereGeometry(1, 16, 8),
    new MeshBasicMaterial({ transparent: true, opacity: 0.22, depthWrite: false }),
    MAX_ELLIPSOIDS,
  );

  constructor() {
    this.mesh.frustumCulled = false;
    // The shader supports per-instance colours only if one is set before it is first compiled.
    this.mesh.setColorAt(0, new Color());
  }

  /** @param {Ellipsoid[]} ellipsoids */
  show(ellipsoids) {
    const matrix = new Matrix4();
    this.mesh.count = Math.min(ellipsoids.length, MAX_ELLIPSOIDS);
    ellipsoids.slice(0, MAX_ELLIPSOIDS).forEach(({ centre, spread: [a, b, c], tone }, i) => {
      this.mesh.setMatrixAt(
        i,
        matrix.set(a.x, b.x, c.x, centre.x, a.y, b.y, c.y, centre.y, a.z, b.z, c.z, centre.z, 0, 0, 0, 1),
      );
      this.mesh.setColorAt(i, colourOf(tone));
    });
    [this.mesh.instanceMatrix, this.mesh.instanceColor].forEach(
      (attribute) => attribute && (attribute.needsUpdate = true),
    );
  }
}
