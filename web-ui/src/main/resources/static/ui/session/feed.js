/** @import { Poses } from "./poses.js" */
/** @import { Pose } from "../types.js" */
import { address, get } from "../api.js";
import { STAGES } from "./poses.js";

/** Each stage's poses are thinned to this many a second, which a tablet can parse with time to spare. */
const MOST_POSES_PER_S = 1000;
const RATES_HZ = [30, 10, 5, 2];

/** An open stream is renewed after this time, which drops the agents that the server has forgotten. */
const RENEW_MS = 600_000;
const QUIET_MS = 3000;

/** @param {number} agents */
const rateFor = (agents) => RATES_HZ.find((rate) => rate * agents <= MOST_POSES_PER_S) ?? 1;

/** The page's one stream of a site's poses. */
export class Feed {
  /** @type {EventSource | undefined} */
  #source;
  #rateHz = 0;
  #openedAt = 0;
  #heardAt = 0;
  #path;
  #poses;
  #onChange;

  /** @type {"connecting" | "live" | "dropped"} */
  state = "connecting";

  /**
   * @param {string} path the site's
   * @param {Poses} poses
   * @param {() => void} onChange told when the state has changed
   */
  constructor(path, poses, onChange) {
    this.#path = path;
    this.#poses = poses;
    this.#onChange = onChange;
  }

  /**
   * Opens the stream unless it is open and as it should be. EventSource's own retries are not used, since it gives up
   * for good at a proxy's first error page.
   *
   * @param {AbortSignal} signal
   */
  async keepOpen(signal) {
    const suits = () => this.#rateHz <= rateFor(this.#poses.ids.length) && Date.now() - this.#openedAt < RENEW_MS;
    if (this.#source && suits() && !(await this.#hasStalled())) {
      return;
    }
    this.close();
    this.#poses.replace((await get(`${this.#path}/poses?stage=${STAGES}`)).poses);
    if (signal.aborted) {
      return;
    }
    this.#rateHz = rateFor(this.#poses.ids.length);
    this.#openedAt = this.#heardAt = Date.now();
    const source = new EventSource(address(`${this.#path}/poses/stream?stage=${STAGES}&maxRateHz=${this.#rateHz}`));
    source.onmessage = (event) => {
      this.#heardAt = Date.now();
      this.#poses.take(JSON.parse(event.data));
    };
    source.onopen = () => this.#become("live");
    ["error", "shutdown", "deleted"].forEach((name) => source.addEventListener(name, () => this.drop()));
    this.#source = source;
  }

  /** A script cannot see the stream's heartbeats, so a quiet stream is held against the server's own list. */
  async #hasStalled() {
    const heardAt = this.#heardAt;
    if (Date.now() - heardAt < QUIET_MS) {
      return false;
    }
    /** @type {Pose[]} */
    const current = (await get(`${this.#path}/poses`)).poses;
    const stillQuiet = heardAt === this.#heardAt;
    this.#heardAt = Date.now();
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
    this.#become("dropped");
  }

  close() {
    this.#source?.close();
    this.#source = undefined;
  }

  /** @param {Feed["state"]} state */
  #become(state) {
    this.state = state;
    this.#onChange();
  }
}
