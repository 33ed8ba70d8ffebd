/** @import { Box, Site } from "../types.js" */
/** @import { SiteDraft } from "./draft.js" */
import { html } from "lit-html";
import { errorNotice } from "../format.js";
import { distance, centreOf, pointOf, prismOfBox } from "../geometry.js";
import { buildingFields } from "./building.js";
import { angleFields, coilFields, numberField, optional, pointFields, removeButton, row, textField } from "./fields.js";

/**
 * The starting values for a new site, which are those of the README's room and are valid as they are.
 *
 * @type {Site}
 */
export const DEFAULT_SITE = {
  frequencyHz: 500_000,
  noiseSigma: 1e-5,
  coil: { turns: 5, diameterM: 0.05, resistanceOhm: 0.054 },
  bounds: { min: { x: 0, y: 0, z: 0 }, max: { x: 1.5, y: 1.5, z: 1.5 } },
};

/**
 * Positions for new anchors, as fractions of the room's size: first the middles of the walls and then the corners,
 * alternately low and high.
 */
const ANCHOR_SPOTS = [
  [0.5, 0, 0.25],
  [1, 0.5, 0.75],
  [0.5, 1, 0.25],
  [0, 0.5, 0.75],
  [0, 0, 0.75],
  [1, 0, 0.25],
  [1, 1, 0.75],
  [0, 1, 0.25],
];

/**
 * @param {Box} room
 * @param {number[]} shares
 */
const within = ({ min, max }, shares) =>
  pointOf((axis) => Number((min[axis] + shares["xyz".indexOf(axis)] * (max[axis] - min[axis])).toFixed(3)));

/**
 * @param {SiteDraft} draft
 * @param {Box} room
 */
const freeSpot = ({ site: { anchors = [] } }, room) =>
  ANCHOR_SPOTS.map((shares) => within(room, shares)).find(
    (spot) => !anchors.some(({ position }) => distance(position, spot) < 0.01),
  ) ?? within(room, [Math.random(), Math.random(), 1]);

/**
 * @param {SiteDraft} draft
 * @param {"anchors" | "agents" | "zones"} list
 * @param {string} prefix of the new item's id
 * @param {() => object} rest of the new item
 */
function add(draft, list, prefix, rest) {
  const items = draft.site[list] ?? [];
  const id = Array.from({ length: items.length + 1 }, (_, i) => prefix + i).find((free) =>
    items.every((item) => item.id !== free),
  );
  draft.set(list, [...items, { id, ...rest() }]);
}

/**
 * Removes an item. A node's offsets go with it, or the next node to get its id would inherit them.
 *
 * @param {SiteDraft} draft
 * @param {"anchors" | "agents" | "zones"} list
 * @param {number} index
 */
function remove(draft, list, index) {
  const id = draft.get(`${list}[${index}].id`);
  if (list !== "zones") {
    draft.site.offsets &&= draft.site.offsets.filter(({ tx, rx }) => tx !== id && rx !== id);
  }
  draft.set(`${list}[${index}]`, undefined);
}

/**
 * @param {SiteDraft} draft
 * @param {"anchors" | "agents" | "zones"} list
 * @param {(path: string) => unknown} content an item's fields, after its id and name
 */
const items = (draft, list, content) =>
  draft.site[list]?.map(({ id = "" }, i) => {
    const path = `${list}[${i}]`;
    return html`<fieldset aria-label=${id}>
      <div class="fields">
        ${textField(draft, `${path}.id`, "Id")} ${textField(draft, `${path}.name`, "Name")}
        ${removeButton(`Remove ${id}`, () => remove(draft, list, i))}
      </div>
      ${content(path)} ${errorNotice(draft.takeErrorAt(path))}
    </fieldset>`;
  });

/**
 * @param {SiteDraft} draft
 * @param {string} path a node's
 */
function ownCoil(draft, path) {
  const initial = { ...draft.site.coil };
  // With the typical tag's measured values as its own, an agent would pass for a calibrated one.
  if (path.startsWith("agents") && draft.site.coilSpread !== undefined) {
    delete initial.subcoils;
  }
  return optional(draft, `${path}.coil`, "Has a coil of its own", initial, () => coilFields(draft, `${path}.coil`));
}

/** @param {SiteDraft} draft */
function offsetsRow(draft) {
  const count = draft.site.offsets?.length;
  return count
    ? row(draft, "offsets", [
        html`<p class="hint grow">
          Calibrated: a constant offset is subtracted from ${count === 1 ? "one link" : `each of ${count} links`}.
        </p>`,
        removeButton("Remove the offsets", () => draft.set("offsets", undefined)),
      ])
    : "";
}

/**
 * @param {SiteDraft} draft
 * @param {string} path
 */
const boxFields = (draft, path) => [pointFields(draft, `${path}.min`, "From"), pointFields(draft, `${path}.max`, "To")];

/**
 * @param {SiteDraft} draft
 * @param {string} path
 */
function prismFields(draft, path) {
  /** @type {object[]} */
  const outline = draft.get(`${path}.outline`);
  return html`${outline.map((_, i) => {
    const corner = `${path}.outline[${i}]`;
    return row(draft, corner, [
      numberField(draft, `${corner}.x`, `Corner ${i + 1} x, m`),
      numberField(draft, `${corner}.y`, `Corner ${i + 1} y, m`),
      html`<button class="quiet" aria-label="Remove corner ${i + 1}" @click=${() => draft.set(corner, undefined)}>
        Remove
      </button>`,
    ]);
  })}
  ${row(draft, path, [
    numberField(draft, `${path}.minZ`, "From z, m"),
    numberField(draft, `${path}.maxZ`, "To z, m"),
    html`<button @click=${() => draft.set(`${path}.outline`, [...outline, { x: 0, y: 0, ...outline.at(-1) }])}>
      Add a corner
    </button>`,
  ])}`;
}

/**
 * The form's sections, in the order of the steps for a new site.
 *
 * @type {{title: string, fields: string[], view: (draft: SiteDraft, room: Box) => unknown}[]}
 */
export const SECTIONS = [
  {
    title: "Room",
    fields: ["name", "bounds", "tracking"],
    view: (draft, room) =>
      html`${row(draft, "name", textField(draft, "name", "Name"))}
        <p class="hint">
          Choose a corner of the floor as the origin, with z up. Bounds help to tell an agent from its mirror image, and
          never clip a pose.
        </p>
        ${optional(draft, "bounds", "Agents stay within bounds", room, () => boxFields(draft, "bounds"))}
        ${optional(draft, "tracking", "Also publish tracked poses, which are smoothed over time", true)}`,
  },
  {
    title: "Coils",
    fields: ["coil", "frequencyHz", "noiseSigma", "clippingLevel", "coilSpread", "offsets"],
    view: (draft) =>
      html`<p class="hint">
          Describe one of a node's windings. The resistance and the noise may be guesses, since a calibration finds the
          true gains and the noise. Leave the clipping level empty unless you know at which reading the instrument
          saturates.
        </p>
        ${coilFields(draft, "coil")}
        <div class="fields">
          ${numberField(draft, "frequencyHz", "Frequency, Hz")}
          ${numberField(draft, "noiseSigma", "Noise of a reading")}
          ${numberField(draft, "clippingLevel", "Clipping level")}
        </div>
        ${offsetsRow(draft)}`,
  },
  {
    title: "Anchors",
    fields: ["anchors"],
    view: (draft, room) =>
      html`<p class="hint">
          Anchors are coils at known places. Three or four at different heights cover a room well. Give each place to
          about 10 cm, or drag it on the map.
        </p>
        ${items(draft, "anchors", (path) => [pointFields(draft, `${path}.position`, ""), angleFields(draft, path), ownCoil(draft, path)])}
        <button @click=${() => add(draft, "anchors", "a", () => ({ position: freeSpot(draft, room) }))}>
          Add an anchor
        </button>`,
  },
  {
    title: "Agents",
    fields: ["agents"],
    view: (draft) =>
      html`<p class="hint">Agents are the coils that move. List one only to give it a name, a coil or a tool tip.</p>
        ${items(draft, "agents", (path) => [
          ownCoil(draft, path),
          optional(draft, `${path}.tip`, "Has a tool tip", { position: { x: 0, y: 0, z: 0 } }, () => [
            pointFields(draft, `${path}.tip.position`, "Tip"),
            angleFields(draft, `${path}.tip`),
          ]),
        ])}
        <button @click=${() => add(draft, "agents", "g", () => ({}))}>Add an agent</button>`,
  },
  {
    title: "Zones",
    fields: ["zones"],
    view(draft, room) {
      const box = { min: room.min, max: centreOf(room) };
      return html`<p class="hint">The stream announces when an agent enters or leaves a zone.</p>
        ${items(draft, "zones", (path) => (draft.get(`${path}.box`) ? boxFields(draft, `${path}.box`) : prismFields(draft, `${path}.prism`)))}
        <div class="actions">
          <button @click=${() => add(draft, "zones", "zone", () => structuredClone({ box }))}>Add a box</button>
          <button @click=${() => add(draft, "zones", "zone", () => ({ prism: prismOfBox(box) }))}>
            Add an outline
          </button>
        </div>`;
    },
  },
];

export const BUILDING_SECTION = {
  title: "Building",
  fields: ["environment", "outputCorrection"],
  view: buildingFields,
};
