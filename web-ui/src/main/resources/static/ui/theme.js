const NAMES = /** @type {const} */ ([
  "surface",
  "text",
  "muted",
  "line",
  "accent",
  "good",
  "warn",
  "bad",
  "zone",
  "conductor",
  "x",
  "y",
  "z",
  "font",
]);

/** @typedef {Record<(typeof NAMES)[number], string>} Palette */

const prefersDark = matchMedia("(prefers-color-scheme: dark)");

export const isDark = () => (localStorage.getItem("theme") ?? (prefersDark.matches ? "dark" : "light")) === "dark";

function apply() {
  document.documentElement.dataset.theme = isDark() ? "dark" : "light";
  const style = getComputedStyle(document.documentElement);
  return /** @type {Palette} */ (
    Object.fromEntries(NAMES.map((name) => [name, style.getPropertyValue(`--${name}`).trim()]))
  );
}

/** The style sheet's colours, for what is drawn on canvases. It is a new object after each change of theme. */
export let palette = apply();

function refresh() {
  palette = apply();
  dispatchEvent(new Event("themechange"));
}

prefersDark.addEventListener("change", refresh);

export function toggleTheme() {
  localStorage.setItem("theme", isDark() ? "light" : "dark");
  refresh();
}
