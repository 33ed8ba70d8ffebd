/** @import { PoseStore } from "./pose-store.js" */
/** @import { Pose } from "../types.js" */
import { apiUrl, get } from "../api.js";
import { STAGES } from "./pose-store.js";

/** The stream is rate-limited to this many poses a second for each stage, which a tablet can parse comfortably. */
const MAX_POSES_PER_S = 1000;
const RATES_HZ = [30, 10, 5, 2];

/** The stream is reopened after this time, which removes agents that the server has evicted. */
const RENEW_MS = 600_000;
const STALL_CHECK_MS = 3000;

/** @param {number} agents */
const rateFor = (agents) => RATES_HZ.find((rate) => rate * agents <= MAX_POSES_PER_S) ?? 1;

/** The server-sent event stream of a site's poses, which all pages share. */
export class PoseStream {
  /** @type {EventSource | undefined} */
  #source;
  #rateHz = 0;
  #openedAt = 0;
  #lastMessageAt = 0;
  #path;
  #poses;
  #onChange;

  /** @type {"connecting" | "live" | "dropped"} */
  state = "connecting";

  /**
   * @param {string} path the site's API path
   * @param {PoseStore} poses
   * @param {() => void} onChange called when the state changes
   */
  constructor(path, poses, onChange) {
    this.#path = path;
    this.#poses = poses;
    this.#onChange = onChange;
  }

  /**
   * Opens the stream, or reopens it if it is too old, too fast for the number of agents, or stalled. EventSource's own
   * reconnection is not used, because it stops permanently at the first error page from a proxy.
   *
   * @param {AbortSignal} signal
   */
  async keepOpen(signal) {
    const isReusable = () => this.#rateHz <= rateFor(this.#poses.ids.length) && Date.now() - this.#openedAt < RENEW_MS;
    if (this.#source && isReusable() && !(await this.#hasStalled())) {
      return;
    }
    this.close();
    this.#poses.replace((await get(`${this.#path}/poses?stage=${STAGES}`)).poses);
    if (signal.aborted) {
      return;
    }
    this.#rateHz = rateFor(this.#poses.ids.length);
    this.#openedAt = this.#lastMessageAt = Date.now();
    const source = new EventSource(apiUrl(`${this.#path}/poses/stream?stage=${STAGES}&maxRateHz=${this.#rateHz}`));
    source.onmessage = (event) => {
      this.#lastMessageAt = Date.now();
      this.#poses.add(JSON.parse(event.data));
    };
    source.onopen = () => this.#setState("live");
    ["error", "shutdown", "deleted"].forEach((name) => source.addEventListener(name, () => this.drop()));
    this.#source = source;
  }

  /**
   * Detects a stalled stream. Scripts cannot see heartbeat comments, so after a quiet period this compares the received
   * poses with the server's current ones.
   */
  async #hasStalled() {
    const lastMessageAt = this.#lastMessageAt;
    if (Date.now() - lastMessageAt < STALL_CHECK_MS) {
      return false;
    }
    /** @type {Pose[]} */
    const current = (await get(`${this.#path}/poses`)).poses;
    const stillQuiet = lastMessageAt === this.#lastMessageAt;
    this.#lastMessageAt = Date.now();
    return (
      stillQuiet &&
      current.some(({ agent, stage, frame, status }) => {
        const known = this.#poses.of(agent, stage)?.pose;
        return known?.frame !== frame || known.status !== status;
      })
    );
  }

  drop() {
    this.close();
    this.#setState("dropped");
  }

  close() {
    this.#source?.close();
    this.#source = undefined;
  }

  /** @param {PoseStream["state"]} state */
  #setState(state) {
    this.state = state;
    this.#onChange();
  }
}
