// Typing in place. Enter or a click elsewhere keeps the text, and Escape drops it.

import { byId, element, reveal } from "./page.js";

const MOST_CHARS = 2000;

/**
 * Puts a field before or after `beside`, hides `covered`, and calls `done(text, keyEvent)`.
 * The text is null if it was dropped.
 */
export function openEditor({ beside, side = "before", covered = [], text, label, signal, done }) {
  const field = element("span", { className: "editor", contentEditable: "plaintext-only", dir: "auto", role: "textbox", ariaLabel: label }, text);
  const open = new AbortController();
  const close = (isKept, keyEvent = undefined) => {
    if (open.signal.aborted) return;
    open.abort();
    const hadFocus = document.activeElement === field;
    const typed = field.textContent.replace(/\s+/g, " ").trim();
    for (const node of covered) node.hidden = false;
    if (hadFocus) byId("reading").focus({ preventScroll: true });
    field.remove();
    byId("review-view").classList.remove("typing");
    done(isKept ? typed : null, keyEvent);
  };
  const on = (target, type, handler) => target.addEventListener(type, handler, { signal: open.signal });
  on(field, "keydown", (event) => {
    if (event.isComposing || event.keyCode === 229 || event.ctrlKey || event.metaKey) return;
    if (event.key !== "Enter" && event.key !== "Escape") return;
    event.preventDefault();
    event.stopPropagation();
    if (event.key === "Escape" || field.textContent.length <= MOST_CHARS) close(event.key === "Enter", event);
  });
  on(field, "input", () => (field.ariaInvalid = String(field.textContent.length > MOST_CHARS)));
  on(field, "blur", () => document.hasFocus() && close(true)); // not for a look at another window
  on(window, "pagehide", () => close(true));
  on(signal, "abort", () => close(true));
  beside[side](field);
  for (const node of covered) node.hidden = true;
  byId("review-view").classList.add("typing");
  field.focus({ preventScroll: true });
  getSelection().selectAllChildren(field);
  reveal(field, byId("reading"));
}
