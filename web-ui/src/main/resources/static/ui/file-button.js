import { html } from "lit-html";

/**
 * Renders a button that opens a file picker, and passes the chosen file to a callback.
 *
 * @param {string} label
 * @param {(file: File) => unknown} take
 */
export function fileButton(label, take) {
  /** @param {{target: HTMLInputElement}} event */
  function chosen({ target }) {
    [...(target.files ?? [])].forEach((file) => take(file));
    // Reset the input, or choosing the same file again after correcting it would fire no change event.
    target.value = "";
  }
  return html`<label class="button">${label}<input type="file" class="unseen" @change=${chosen} /></label>`;
}
