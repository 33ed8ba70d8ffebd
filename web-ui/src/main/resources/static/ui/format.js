import { html } from "lit-html";

const NO_VALUE = "–";

/** Orders g2 before g10. */
export const byName = new Intl.Collator("en", { numeric: true }).compare;

/**
 * Formats a number with two or three significant digits and no exponent.
 *
 * @param {number | undefined} value
 * @param {string} [unit]
 */
export function formatNumber(value, unit) {
  if (value === undefined || !Number.isFinite(value)) {
    return NO_VALUE;
  }
  const size = Math.abs(value);
  const digits = value.toFixed(size >= 100 || size === 0 ? 0 : size >= 10 ? 1 : size >= 0.1 ? 2 : 3);
  return unit ? `${digits}\u00a0${unit}` : digits;
}

/**
 * @param {number | undefined} metres
 * @param {string} [unit]
 */
export const millimetres = (metres, unit = "mm") => formatNumber(metres === undefined ? undefined : 1e3 * metres, unit);

/** @param {number} radians */
export const degrees = (radians) => `${formatNumber((180 / Math.PI) * radians)}°`;

/** @param {number | undefined} metres */
export const coordinate = (metres) => metres?.toFixed(3) ?? NO_VALUE;

/** @param {number} ms */
export function formatAge(ms) {
  const seconds = Math.max(0, ms / 1e3);
  if (seconds < 100) {
    return `${seconds.toFixed(seconds < 10 ? 1 : 0)}\u00a0s`;
  }
  const [size, unit] = seconds < 6e3 ? [60, "min"] : seconds < 2e5 ? [3600, "h"] : [86400, "d"];
  return `${Math.round(seconds / size)}\u00a0${unit}`;
}

/**
 * Each status's symbol and colour tone. The symbol and the label are enough on their own, so nothing depends on colour
 * vision.
 *
 * @type {Record<string, [sign: string, tone: "good" | "warn" | "bad" | "muted"]>}
 */
const STATUS_STYLES = {
  ok: ["●", "good"],
  polling: ["●", "good"],
  applied: ["●", "good"],
  ambiguous: ["◆", "warn"],
  suspect: ["◆", "warn"],
  refused: ["◆", "warn"],
  distorted: ["▲", "bad"],
  bad: ["▲", "bad"],
  moved: ["▲", "bad"],
  retrying: ["▲", "bad"],
  failed: ["▲", "bad"],
  lost: ["✕", "warn"],
};

/** @param {string} state */
export const statusStyle = (state) => STATUS_STYLES[state] ?? ["○", "muted"];

/**
 * @param {string} state
 * @param {string} [message]
 */
export function badge(state, message = state) {
  const [sign, tone] = statusStyle(state);
  return html`<span class="badge ${tone}"><span aria-hidden="true">${sign}</span> ${message}</span>`;
}

/**
 * Renders an error message as it is. The server's messages are not capitalised, because they may begin with a node's
 * id.
 *
 * @param {string | undefined} message
 */
export const errorNotice = (message) => (message ? html`<p class="problem" role="alert">${message}</p>` : "");
