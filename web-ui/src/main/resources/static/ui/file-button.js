import { html } from "lit-html";

/**
 * @param {string} label
 * @param {(file: File) => unknown} take
 */
export function fileButton(label, take) {
  /** @param {{target: HTMLInputElement}} event */
  function chosen({ target }) {
    [...(target.files ?? [])].forEach((file) => take(file));
    // Otherwise the same file, once corrected, could not be chosen again.
    target.value = "";
  }
  return html`<label class="button">${label}<input type="file" class="unseen" @change=${chosen} /></label>`;
}
