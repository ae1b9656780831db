// Building blocks of the page. Text only ever enters it as text nodes, never as HTML.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

/** Like replaceChildren, for lists too long to spread into arguments. */
export function fill(parent, children) {
  const fragment = document.createDocumentFragment();
  for (const child of children) fragment.append(child);
  parent.replaceChildren(fragment);
}

export const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));

export function showView(name, title) {
  for (const view of document.querySelectorAll("main > *")) view.hidden = view.id !== `${name}-view`;
  byId("title").textContent = title;
  document.title = `${title} · alignapi`;
  if (!document.activeElement?.offsetParent) byId("title").focus();
}

export function showError(message) {
  byId("error").textContent = message;
  byId("error").hidden = !message;
}

export function showProgress(stage, fraction) {
  if (byId("stage").textContent !== stage) byId("stage").textContent = stage;
  if (fraction) byId("progress").value = fraction;
  else byId("progress").removeAttribute("value");
}

/** Wraps an event handler so that its failure is shown. Leaving a view is not a failure. */
export const reporting = (handler) => async (event) => {
  try {
    await handler(event);
  } catch (error) {
    if (error.name !== "AbortError") showError(error.message);
  }
};

export function clock(seconds) {
  const tenths = Math.round(seconds * 10);
  const [hours, minutes] = [Math.floor(tenths / 36000), Math.floor(tenths / 600) % 60];
  const rest = ((tenths % 600) / 10).toFixed(1).padStart(4, "0");
  return hours ? `${hours}:${String(minutes).padStart(2, "0")}:${rest}` : `${minutes}:${rest}`;
}

/** Rounded down, so that 100% means all. */
export const percent = (share) => `${(Math.floor(1000 * share + 1e-9) / 10).toFixed(1)}%`;

/** The index of the last of the ordered items that starts at or before a time, or -1. */
export function indexAt(items, time) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (items[middle].start <= time) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
