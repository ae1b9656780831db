// One table of commands serves the keys and the buttons, which name theirs in `data-command`.

import { byId } from "./page.js";

const CODES = { Comma: ",", Period: ".", Minus: "-", Equal: "+" };
const SIGNS = { "<": ",", ">": ".", "=": "+", " ": "space", backspace: "delete" };

/** A key as it is printed on a Latin keyboard, so that the commands work in any script. */
function keyName({ key, code, shiftKey, ctrlKey, metaKey }) {
  const isLatin = /^[ -~]+$/.test(key);
  const plain = isLatin ? key.toLowerCase() : (CODES[code] ?? code.replace(/^(Key|Digit)/, "").toLowerCase());
  const name = code === "Comma" && shiftKey && key === ";" ? "," : code === "Period" && shiftKey && key === ":" ? "." : (SIGNS[plain] ?? plain);
  const isShifted = shiftKey && /^([a-z,.]|arrow.*)$/.test(name);
  return `${ctrlKey || metaKey ? "ctrl+" : ""}${isShifted ? "shift+" : ""}${name}`;
}

/** Whether the focused control needs this key for itself. */
function isOwnKey(target, name) {
  if (target.isContentEditable || target.matches("textarea, input:not([type=range])")) return name !== "ctrl+enter";
  if (target.matches("select, [type=range]")) return /arrow|enter/.test(name);
  return target.matches("button, a") && (name === "space" || name === "enter");
}

/** `commands` maps a name to [keys, action]. An action that returns "unused" leaves the key to the browser. */
export function listenForCommands(commands, signal) {
  const byKey = new Map(Object.values(commands).flatMap(([keys, action]) => keys.split(" ").map((key) => [key, action])));
  const backToText = () => byId("reading").focus({ preventScroll: true });
  addEventListener("keydown", (event) => {
    const name = keyName(event);
    if (!byKey.has(name) || event.altKey || document.querySelector("dialog[open]") || isOwnKey(event.target, name)) return;
    // A control that was left focused would take the next Enter or arrow for itself.
    if (!event.target.isContentEditable) backToText();
    if (byKey.get(name)(name) !== "unused") event.preventDefault();
  }, { signal });
  addEventListener("click", ({ target, detail }) => {
    const button = target.closest("button");
    // Only someone who came to a button by keyboard expects Space to press it again.
    if (button && detail && !button.closest("dialog") && !document.querySelector("dialog[open]")) backToText();
    commands[button?.dataset.command]?.[1]();
  }, { signal });
  for (const dialog of document.querySelectorAll("dialog")) {
    dialog.addEventListener("close", backToText, { signal });
    dialog.addEventListener("click", ({ target }) => (target === dialog || target.matches("[data-close]")) && dialog.close(), { signal });
    signal.addEventListener("abort", () => dialog.close());
  }
}
