/** @import { SiteDraft } from "./draft.js" */
import { html, nothing } from "lit-html";
import { live } from "lit-html/directives/live.js";
import { ALL_AXES } from "../coils.js";
import { errorNotice } from "../format.js";
import { AXES, eulerOf } from "../geometry.js";

/**
 * Parses a number with a decimal point or comma. Invalid text, including an ambiguous "1,000", is returned unchanged so
 * that the server reports it.
 *
 * @param {string} text
 */
export function parseNumber(text) {
  const number = Number(text.replace(",", "."));
  const couldBeThousands = /^\s*-?[1-9]\d{0,2},\d{3}\s*$/.test(text);
  return text.trim() === "" ? undefined : Number.isFinite(number) && !couldBeThousands ? number : text;
}

/** @param {unknown} value */
const displayText = (value) => String(typeof value === "number" ? Number(value.toPrecision(7)) : (value ?? ""));

/**
 * @param {SiteDraft} draft
 * @param {string} path
 * @param {string} label
 * @param {{numeric?: boolean, value?: unknown, before?: () => void}} options
 */
function field(draft, path, label, { numeric = false, value = draft.get(path), before }) {
  const error = draft.takeErrorAt(path);
  /** @param {{target: HTMLInputElement}} event */
  function edit({ target: { value: text } }) {
    before?.();
    draft.set(path, numeric ? parseNumber(text) : text || undefined, text);
  }
  return html`<label class="field ${numeric ? "" : "wide"}"
      >${label}
      <input
        name=${path}
        inputmode=${numeric ? "decimal" : nothing}
        autocomplete="off"
        aria-invalid=${Boolean(error)}
        aria-describedby=${error ? "field-error" : nothing}
        .value=${live(draft.typedAt(path) ?? displayText(value))}
        @input=${edit}
      />
    </label>
    ${error ? html`<p id="field-error" class="problem" role="alert">${error}</p>` : ""}`;
}

/** @typedef {(draft: SiteDraft, path: string, label: string) => unknown} Field */

/** @type {Field} */
export const textField = (draft, path, label) => field(draft, path, label, {});

/** @type {Field} */
export const numberField = (draft, path, label) => field(draft, path, label, { numeric: true });

/**
 * @param {SiteDraft} draft
 * @param {string} path
 * @param {unknown} content the fields below that path, already made
 */
export const row = (draft, path, content) =>
  html`<div class="fields">${content}${errorNotice(draft.takeErrorAt(path))}</div>`;

/** @type {Field} */
export const pointFields = (draft, path, label) =>
  row(
    draft,
    path,
    AXES.map((axis) => numberField(draft, `${path}.${axis}`, `${label} ${axis}, m`.trim())),
  );

/**
 * Renders yaw, pitch and roll fields. A stored quaternion is kept exactly until one of the angles is edited.
 *
 * @param {SiteDraft} draft
 * @param {string} path the path of the anchor or tool tip
 */
export function angleFields(draft, path) {
  const placement = draft.get(path);
  const angles = eulerOf(placement);
  function useAngles() {
    placement.eulerDeg = angles;
    delete placement.orientation;
  }
  return row(
    draft,
    `${path}.eulerDeg`,
    Object.entries(angles).map(([name, angle]) =>
      field(draft, `${path}.eulerDeg.${name}`, `${name}, °`, {
        numeric: true,
        value: typeof angle === "number" ? Number(angle.toFixed(3)) : angle,
        before: useAngles,
      }),
    ),
  );
}

/**
 * @param {SiteDraft} draft
 * @param {string} path
 */
function axesField(draft, path) {
  const chosen = draft.get(path) ?? ALL_AXES;
  /** @param {{target: HTMLSelectElement}} event */
  const change = ({ target: { value } }) => draft.set(path, value === ALL_AXES ? undefined : value);
  return html`<label class="field side-choice"
    >Windings
    <select name=${path} @change=${change}>
      ${[ALL_AXES, "xy", "xz", "yz", ...AXES].map((axes) => html`<option value=${axes} .selected=${live(axes === chosen)}>${[...axes].join(", ")}</option>`)}
    </select>
  </label>`;
}

/**
 * @param {SiteDraft} draft
 * @param {string} path
 */
export const coilFields = (draft, path) =>
  row(draft, path, [
    numberField(draft, `${path}.turns`, "Turns"),
    numberField(draft, `${path}.diameterM`, "Diameter, m"),
    numberField(draft, `${path}.resistanceOhm`, "Resistance, Ω"),
    axesField(draft, `${path}.axes`),
    draft.get(`${path}.subcoils`)
      ? html`<p class="hint whole">Calibrated: each subcoil also has values of its own, which are kept.</p>`
      : "",
  ]);

/**
 * Renders the button that removes an item from the form.
 *
 * @param {string} label for screen readers
 * @param {() => void} remove
 */
export function removeButton(label, remove) {
  /** @param {{target: HTMLElement}} event */
  function click({ target }) {
    // Move the focus to the current tab. Otherwise it would pass to the next item's button, where a second Enter would
    // remove that item too.
    target
      .closest("section")
      ?.querySelector("nav")
      ?.querySelectorAll("button")
      .forEach((tab) => tab.ariaCurrent && tab.focus());
    remove();
  }
  return html`<button class="quiet" aria-label=${label} @click=${click}>Remove</button>`;
}

/**
 * Renders a checkbox that adds or removes an optional part of the site.
 *
 * @param {SiteDraft} draft
 * @param {string} path
 * @param {string} label
 * @param {unknown} initial the part's value when it is put in
 * @param {() => unknown} [content] its fields
 */
export function optional(draft, path, label, initial, content) {
  const present = Boolean(draft.get(path));
  return html`<label class="check">
      <input
        type="checkbox"
        .checked=${live(present)}
        @change=${() => draft.set(path, present ? undefined : structuredClone(initial))}
      />${label}
    </label>
    ${present ? content?.() : ""}`;
}
