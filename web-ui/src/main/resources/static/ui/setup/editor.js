/** @import { Site } from "../types.js" */
/** @import { SiteSession } from "../session/session.js" */
import { ApiError, failureMessage, post, send, sitePath } from "../api.js";
import { linkTo } from "../route.js";
import { SiteDraft } from "./draft.js";
import { DEFAULT_SITE } from "./sections.js";

/**
 * Unsaved edits by site id, which survive a visit to another page.
 *
 * @type {Map<SiteSession["id"] | undefined, {site: Site, etag: string | undefined, id: string}>}
 */
const unsaved = new Map();

addEventListener("beforeunload", (event) => unsaved.size > 0 && event.preventDefault());

/** Validates, saves, deletes, imports and exports the site that is being edited. */
export class SiteEditor {
  /** The id that a new site is to have. */
  id = "lab";
  /** The result of the last action, to show to the user. */
  outcome = { failed: false, message: "" };
  #session;
  #onEdit;
  #etag;
  #saving = false;

  /**
   * @param {SiteSession | undefined} session none for a new site
   * @param {() => void} onEdit
   */
  constructor(session, onEdit) {
    this.#session = session;
    this.#onEdit = onEdit;
    const { site, etag } = unsaved.get(session?.id) ?? session ?? { site: DEFAULT_SITE };
    this.#etag = etag;
    this.id = unsaved.get(session?.id)?.id ?? this.id;
    this.draft = new SiteDraft(site, () => this.#edited());
  }

  get isEdited() {
    return unsaved.has(this.#session?.id);
  }

  #edited() {
    unsaved.set(this.#session?.id, { site: this.draft.site, etag: this.#etag, id: this.id });
    this.outcome = { failed: false, message: "" };
    this.#onEdit();
  }

  /** Goes back to the site as the server has it. */
  discard() {
    unsaved.delete(this.#session?.id);
    this.#etag = this.#session?.etag;
    this.draft = new SiteDraft(this.#session?.site ?? DEFAULT_SITE, () => this.#edited());
    this.#onEdit();
  }

  /** @returns {Promise<Site | undefined>} the draft as parsed by the server, or undefined if the check failed */
  async check() {
    try {
      const site = await post("/check-site", this.draft.site);
      this.draft.setError(undefined);
      return site;
    } catch (failure) {
      const message = failureMessage(failure);
      // A lost connection is not an error in the draft, and the banner already reports it.
      this.draft.setError(failure instanceof ApiError && failure.status < 500 ? message : undefined);
      return undefined;
    }
  }

  /**
   * @param {string} done the message to show on success
   * @param {() => Promise<unknown>} action
   */
  async #attempt(done, action) {
    try {
      await action();
      this.outcome = { failed: false, message: done };
    } catch (failure) {
      const conflict = this.#session
        ? "Someone has changed the site since you began. Export your version if you need it, then discard it to see theirs."
        : `There is already a site with the id ${this.id}. Choose another under Room.`;
      this.outcome = {
        failed: true,
        message: failure instanceof ApiError && failure.status === 412 ? conflict : failureMessage(failure),
      };
    }
    this.#onEdit();
  }

  /** @param {string} id */
  rename(id) {
    this.id = id;
    this.#edited();
  }

  async save() {
    if (this.#saving) {
      return;
    }
    this.#saving = true;
    await this.#attempt("Saved.", async () => {
      const [session, sent] = [this.#session, JSON.stringify(this.draft.site)];
      const condition = /** @type {Record<string, string>} */ (
        this.#etag ? { "If-Match": this.#etag } : { "If-None-Match": "*" }
      );
      this.#etag = (await send("PUT", session?.path ?? sitePath(this.id), this.draft.site, condition)).etag;
      await session?.refresh();
      if (session && sent !== JSON.stringify(this.draft.site)) {
        this.#edited();
        throw new ApiError(0, "Saved, but without what you have typed since. Save again to keep that.");
      }
      this.discard();
      if (!session) {
        location.hash = linkTo(this.id, "live");
      }
    });
    this.#saving = false;
  }

  remove() {
    return this.#attempt("", async () => {
      await send("DELETE", sitePath(this.#session?.id ?? ""));
      this.discard();
      location.hash = "";
    });
  }

  /**
   * Loads a site file. The server parses it, so YAML and every encoding that the server supports work here too.
   *
   * @param {File} file
   */
  import(file) {
    return this.#attempt(`${file.name} is loaded, and not yet saved.`, async () => {
      this.draft = new SiteDraft(await post("/check-site", file), () => this.#edited());
      this.#edited();
    });
  }

  export() {
    const file = new Blob([JSON.stringify(this.draft.site, null, 2), "\n"], { type: "application/json" });
    const link = Object.assign(document.createElement("a"), {
      href: URL.createObjectURL(file),
      download: `${this.#session?.id ?? this.id}.json`,
    });
    link.click();
    URL.revokeObjectURL(link.href);
  }
}
