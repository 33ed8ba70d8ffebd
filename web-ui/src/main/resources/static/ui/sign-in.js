import { html, render } from "lit-html";
import { failureMessage, send } from "./api.js";
import { errorNotice } from "./format.js";

let failure = "";

/**
 * Shows the sign-in form. The server puts the token in a cookie that scripts cannot read.
 *
 * @param {HTMLElement} root
 * @param {string | undefined} role the caller's current role
 * @param {() => void} onTry
 */
export function showSignIn(root, role, onTry) {
  /** @param {SubmitEvent & {target: HTMLFormElement}} event */
  async function submit(event) {
    event.preventDefault();
    const token = String(new FormData(event.target).get("token")).replace(/[^!-~]/g, "");
    failure = await send("POST", "/session", undefined, { Authorization: `Bearer ${token}` }).then(
      () => "",
      failureMessage,
    );
    onTry();
  }
  render(
    html`<form class="card" @submit=${submit}>
      <h2>Sign in</h2>
      <p class="hint">This server needs a token. Whoever runs it makes one with <code>coilfix token create</code>.</p>
      <label class="field">Token<input name="token" type="password" autocomplete="current-password" required /></label>
      ${errorNotice(failure || (role === "ingest" ? "That token may only send frames. These pages need the role read or operate." : ""))}
      <button class="primary">Sign in</button>
    </form>`,
    root,
  );
}

export const signOut = () => send("DELETE", "/session").then(() => location.reload(), failureMessage);
