/** @import { Site } from "../types.js" */

/** A site that is being edited. Its fields are named by paths such as anchors[0].position.x, as in the server's errors. */
export class SiteDraft {
  /** @type {{path: string, message: string} | undefined} */
  error;
  #errorShown = false;

  /**
   * The raw text of the field being edited, which is kept so that typing "0.0" on the way to "0.05" is not reformatted.
   */
  #typed = { path: "", text: "" };

  /**
   * @param {Site} site
   * @param {() => void} onEdit
   */
  constructor(site, onEdit) {
    /** Until the server has checked it, any part may be missing or of the wrong type. */
    this.site = structuredClone(site);
    this.onEdit = onEdit;
  }

  /**
   * @param {string} path
   * @returns {any}
   */
  get(path) {
    return splitPath(path).reduce((/** @type {any} */ owner, step) => owner?.[step], this.site);
  }

  /**
   * @param {string} path
   * @param {unknown} value undefined to leave the field out, or to take the item out of its list
   * @param {string} [text] what was typed for it
   */
  set(path, value, text) {
    const steps = splitPath(path);
    const last = /** @type {string} */ (steps.pop());
    const owner = steps.reduce((/** @type {any} */ above, step) => (above[step] ??= {}), this.site);
    if (value !== undefined) {
      owner[last] = value;
    } else if (Array.isArray(owner)) {
      owner.splice(Number(last), 1);
    } else {
      delete owner[last];
    }
    this.#typed = text === undefined ? { path: "", text: "" } : { path, text };
    this.onEdit();
  }

  /** @param {string} path */
  typedAt(path) {
    return this.#typed.path === path ? this.#typed.text : undefined;
  }

  /** @param {string | undefined} detail the server's error, such as "line 1: coil.turns must be above zero" */
  setError(detail) {
    const message = detail?.replace(/^line \d+: /, "");
    this.error = message ? { path: this.#pathOfConflict(message) ?? message.split(" ")[0], message } : undefined;
  }

  /**
   * Returns the field to mark for a conflict between two nodes, which the server reports by ids and not by a path. It
   * chooses the node being edited, or else the later one.
   *
   * @param {string} message
   */
  #pathOfConflict(message) {
    const field = message.includes("coincident") ? "position" : /same id|only in letter case/.test(message) && "id";
    const paths = /** @type {const} */ (["anchors", "agents"]).flatMap((list) =>
      (this.site[list] ?? []).flatMap(({ id }, i) =>
        field && message.includes(`"${id}"`) ? `${list}[${i}].${field}` : [],
      ),
    );
    return paths.find((path) => this.#typed.path.startsWith(path)) ?? paths.at(-1);
  }

  /** Must be called before each render of the form, so that the error can be taken again. */
  beginRender() {
    this.#errorShown = false;
  }

  /**
   * Returns the error if it is at or below a path and has not been taken in this render. Fields call this before their
   * enclosing groups, so the error appears once, as near to its cause as possible.
   *
   * @param {string} path
   */
  takeErrorAt(path) {
    const steps = splitPath(this.error?.path ?? "");
    if (!this.error || this.#errorShown || !splitPath(path).every((step, i) => step === steps[i])) {
      return undefined;
    }
    this.#errorShown = true;
    return this.error.message;
  }
}

/** @param {string} path */
const splitPath = (path) => path.split(/[.[\]]+/).filter(Boolean);
