/** @import { SiteSession } from "../session/session.js" */
import { html, nothing, render } from "lit-html";
import { fileButton } from "../file-button.js";
import { errorNotice } from "../format.js";
import { coalesced } from "../repeat.js";
import { CoverageMap } from "./coverage-map.js";
import { SiteEditor } from "./editor.js";
import { BUILDING_SECTION, DEFAULT_SITE, SECTIONS } from "./sections.js";

const ID_PATTERN = "[A-Za-z0-9][A-Za-z0-9._:\\-]{0,63}";

/**
 * Shows the Set-up page: the site's form beside its coverage map.
 *
 * @param {HTMLElement} root
 * @param {SiteSession | undefined} session none to make a new site, step by step
 * @param {AbortSignal} signal
 */
export function showSetup(root, session, signal) {
  // The building is not a step in making a site, because a calibration finds it.
  const sections = session ? [...SECTIONS, BUILDING_SECTION] : SECTIONS;
  let step = 0;
  const editor = new SiteEditor(session, changed);
  const map = new CoverageMap(session?.site ?? DEFAULT_SITE, () => editor.draft, changed, signal);
  const preview = coalesced(async () => {
    const site = await editor.check();
    if (site) {
      await map.update(site);
    }
    draw();
  });

  function changed() {
    draw();
    preview();
  }

  /** @param {number} next */
  function go(next) {
    step = next;
    draw();
  }

  const hasId = () => Boolean(session) || new RegExp(`^${ID_PATTERN}$`).test(editor.id);

  /** @param {{target: HTMLInputElement}} event */
  const rename = ({ target }) => editor.rename(target.value);

  const welcome = () =>
    html`<p>
        A site is one installation: a room, its coils and where the anchors are. These five steps make one, and all but
        the id can be changed later.
      </p>
      <div class="fields">
        <label class="field wide"
          >Id, for addresses<input name="id" aria-invalid=${!hasId()} .value=${editor.id} @input=${rename}
        /></label>
        ${errorNotice(hasId() ? "" : "An id begins with a letter or a digit, and may contain only letters, digits and . _ : -")}
      </div>`;

  function actions() {
    const invalid = Boolean(editor.draft.error) || !hasId();
    if (session) {
      const remove = () =>
        confirm(`Delete the site ${session.id}, with its calibrations? This cannot be undone.`) && editor.remove();
      return html`<button class="quiet" @click=${remove}>Delete site</button>
        <span class="grow"></span>
        <button ?disabled=${!editor.isEdited} @click=${() => editor.discard()}>Discard</button>
        <button class="primary" ?disabled=${!editor.isEdited || invalid} @click=${() => editor.save()}>Save</button>`;
    }
    const last = step === sections.length - 1;
    return html`<button ?disabled=${step === 0} @click=${() => go(step - 1)}>Back</button>
      <span class="hint grow">Step ${step + 1} of ${sections.length}</span>
      <button class="primary" ?disabled=${last && invalid} @click=${() => (last ? editor.save() : go(step + 1))}>
        ${last ? "Create site" : "Next"}
      </button>`;
  }

  function draw() {
    const { draft, outcome } = editor;
    const faulty = sections.find(({ fields }) => fields.includes(draft.error?.path.split(/\W/)[0] ?? ""));
    draft.beginRender();
    render(
      html`<section class="card form ${session ? "" : "new"}" aria-label="Site">
          <header>
            <h2 class="grow">${session ? "Set-up" : "New site"}</h2>
            ${fileButton("Import…", (file) => editor.import(file))}
            <button @click=${() => editor.export()}>Export</button>
          </header>
          <nav class="steps" aria-label="Sections">
            ${sections.map(
              (section, i) =>
                html`<button aria-current=${i === step ? "step" : nothing} @click=${() => go(i)}>
                  ${section.title}${section === faulty ? html` <span class="bad" aria-label="has an error">▲</span>` : ""}
                </button>`,
            )}
          </nav>
          <div class="scroll">${!session && step === 0 ? welcome() : ""} ${sections[step].view(draft, map.room)}</div>
          <div class="foot">
            ${errorNotice(draft.takeErrorAt("") ?? (outcome.failed ? outcome.message : ""))}
            ${step > 2 && !draft.site.anchors?.length ? html`<p class="notice">Nothing can be located until the site has an anchor.</p>` : ""}
            <p class="hint" role="status">
              ${outcome.failed ? "" : outcome.message || (session && editor.isEdited ? "There are unsaved changes." : "")}
            </p>
            <footer>${actions()}</footer>
          </div>
        </section>
        ${map.view()}`,
      root,
    );
  }

  session?.addEventListener("change", () => (editor.isEdited ? preview() : editor.discard()), { signal });
  changed();
}
