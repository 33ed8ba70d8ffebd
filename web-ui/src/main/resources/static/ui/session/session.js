/** @import { Site } from "../types.js" */
import { ApiError, failureMessage, send, sitePath } from "../api.js";
import { repeatEvery } from "../repeat.js";
import { PoseStream } from "./pose-stream.js";
import { PoseStore } from "./pose-store.js";

const CHECK_MS = 1500;

/** One site as it now is, with its poses. It outlives the pages, and sends "change" when the site or the feed has. */
export class SiteSession extends EventTarget {
  poses = new PoseStore();
  gone = false;

  /** @type {PoseStore | undefined} */
  past;

  /**
   * @param {string} id
   * @param {{json: Site, etag: string}} first
   * @param {AbortSignal} signal
   */
  constructor(id, first, signal) {
    super();
    this.id = id;
    this.path = sitePath(id);
    this.site = first.json;
    this.etag = first.etag;
    this.feed = new PoseStream(this.path, this.poses, () => this.#dispatchChange());
    signal.addEventListener("abort", () => this.feed.close());
    // A pulled cable gives a stream no error, so these checks are also what notices that.
    repeatEvery(CHECK_MS, signal, async () => {
      try {
        await this.refresh();
        await this.feed.keepOpen(signal);
      } catch (failure) {
        failureMessage(failure);
        this.gone = failure instanceof ApiError && failure.status === 404;
        this.feed.drop();
      }
    });
  }

  /** The poses that the live page shows: a moment of history, or else the newest. */
  get shown() {
    return this.past ?? this.poses;
  }

  async refresh() {
    const { json, etag } = await send("GET", this.path);
    if (etag !== this.etag) {
      this.site = json;
      this.etag = etag;
      this.#dispatchChange();
    }
  }

  /** @param {string} id an agent's */
  nameOf(id) {
    return this.site.agents?.find((agent) => agent.id === id)?.name;
  }

  #dispatchChange() {
    this.dispatchEvent(new Event("change"));
  }
}
