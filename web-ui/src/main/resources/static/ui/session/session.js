/** @import { Site } from "../types.js" */
import { ApiError, failureMessage, send, sitePath } from "../api.js";
import { repeatEvery } from "../repeat.js";
import { PoseStream } from "./pose-stream.js";
import { PoseStore } from "./pose-store.js";

const CHECK_MS = 1500;

/**
 * The open site: its current document, its poses and its pose stream. It persists across pages, and dispatches "change"
 * when the document or the stream's state changes.
 */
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
    this.stream = new PoseStream(this.path, this.poses, () => this.#dispatchChange());
    signal.addEventListener("abort", () => this.stream.close());
    // A stream reports no error when the network is unplugged, so this polling is also what detects that.
    repeatEvery(CHECK_MS, signal, async () => {
      try {
        await this.refresh();
        await this.stream.keepOpen(signal);
      } catch (failure) {
        failureMessage(failure);
        this.gone = failure instanceof ApiError && failure.status === 404;
        this.stream.drop();
      }
    });
  }

  /** The poses that the Live page shows: those of the chosen time in history, or else the newest. */
  get shown() {
    return this.past ?? this.poses;
  }

  async refresh() {
    // A site with a learned environment has over 100 KB, so it is downloaded only if it has changed.
    const { json, etag } = await send("GET", this.path, undefined, { "If-None-Match": this.etag });
    if (json && etag !== this.etag) {
      this.site = json;
      this.etag = etag;
      this.#dispatchChange();
    }
  }

  /** @param {string} id an agent's id */
  nameOf(id) {
    return this.site.agents?.find((agent) => agent.id === id)?.name;
  }

  #dispatchChange() {
    this.dispatchEvent(new Event("change"));
  }
}
