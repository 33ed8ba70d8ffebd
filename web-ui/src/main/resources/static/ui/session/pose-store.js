/** @import { Pose, Stage } from "../types.js" */
import { byName } from "../format.js";
import { PoseRingBuffer } from "./pose-ring-buffer.js";

/** @type {Stage[]} */
export const STAGES = ["instant", "refined", "tracked"];

/** @typedef {{pose: Pose, seenAt: number, trace: PoseRingBuffer}} PoseEntry */

/** Stores each agent's newest pose at each stage, with a ring buffer of its recent poses. */
export class PoseStore {
  /** @type {Map<string, Partial<Record<Stage, PoseEntry>>>} */
  #byAgent = new Map();

  /** @type {string[] | undefined} */
  #order;

  /** Increments at every change, so that a view can tell whether to redraw. */
  version = 0;

  /** @param {number} [atMs] the time in history of these poses; omitted for live poses */
  constructor(atMs) {
    this.now = () => atMs ?? Date.now();
  }

  /**
   * @param {Pose} pose
   * @param {number} [seenAt] when the pose was received, by this computer's clock
   */
  add(pose, seenAt = this.now()) {
    let stages = this.#byAgent.get(pose.agent);
    if (!stages) {
      this.#byAgent.set(pose.agent, (stages = {}));
      this.#order = undefined;
    }
    const last = stages[pose.stage];
    // Skip duplicates: a new stream first repeats the current poses. A "lost" event also repeats the last frame, but
    // with a new status, so it is kept.
    const repeated = last?.pose.frame === pose.frame;
    if (repeated && last.pose.status === pose.status) {
      return;
    }
    const trace = last?.trace ?? new PoseRingBuffer();
    trace.add(seenAt / 1e3, pose);
    stages[pose.stage] = { pose, trace, seenAt: last && pose.status === "lost" ? last.seenAt : seenAt };
    this.version++;
  }

  /**
   * Adds the server's complete list of poses, and removes the agents that are not in it.
   *
   * @param {Pose[]} current
   */
  replace(current) {
    const kept = new Set(current.map((pose) => pose.agent));
    [...this.#byAgent.keys()].filter((id) => !kept.has(id)).forEach((id) => this.#byAgent.delete(id));
    this.#order = undefined;
    this.version++;
    current.forEach((pose) => this.add(pose, Math.min(Date.now(), Date.parse(pose.time))));
  }

  get isSilent() {
    return this.all("instant").every(({ pose }) => pose.status === "lost");
  }

  get ids() {
    return (this.#order ??= [...this.#byAgent.keys()].sort(byName));
  }

  /**
   * @param {string} id
   * @param {Stage} stage
   */
  of(id, stage) {
    return this.#byAgent.get(id)?.[stage];
  }

  /** @param {Stage} stage */
  all(stage) {
    return this.ids.flatMap((id) => this.of(id, stage) ?? []);
  }
}
