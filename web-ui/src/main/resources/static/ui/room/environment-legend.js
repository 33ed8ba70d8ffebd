/** @import { Site } from "../types.js" */
import { html } from "lit-html";

/**
 * Renders the keys for whatever a room view draws of a site's environment.
 *
 * @param {Site} site
 */
export const environmentLegend = ({ environment }) => [
  environment?.planes?.length ? html`<span class="key conductor">conducting plane</span>` : "",
  environment?.surveyed ? html`<span class="key surveyed conductor">surveyed volume</span>` : "",
];
