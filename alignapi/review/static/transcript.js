// An alignment as text. After an edit, only the paragraphs that changed are built again.

import { faultOf, isGap, isTimed, nameOf } from "./items.js";
import { byId, clock, element, reconcile, reveal } from "./page.js";

const PARAGRAPH_WORDS = { enough: 80, most: 200 };
const HANDS_OFF_MS = 4000; // after the reader scrolls, the text stays where they put it

export class Transcript {
  constructor(review, player) {
    const [pane, list] = [byId("reading"), byId("transcript")];
    Object.assign(this, { review, pane, list, paragraphs: new Map(), nodes: new Map(), marked: [], scrolledAt: -Infinity });
    list.lang = review.result.language.split(",")[0];
    list.replaceChildren();
    list.onmouseover = ({ target }) => {
      if (review.item(target.itemId)) target.title = describe(review.item(target.itemId));
    };
    pane.onwheel = pane.ontouchmove = pane.onpointerdown = () => (this.scrolledAt = performance.now());
    review.addEventListener("change", () => this.render());
    review.addEventListener("select", () => this.markSelection());
    player.addEventListener("frame", () => this.follow(player));
    this.render();
  }

  /** The nodes that an editor of these items stands in for. */
  nodesOf(items) {
    return items.map((item) => this.nodes.get(item.id)).filter(Boolean);
  }

  render() {
    const known = this.paragraphs;
    const needsLabels = !this.review.items.some((item) => item.kind === "speaker");
    this.paragraphs = new Map();
    for (const { items, speaker } of inParagraphs(this.review.items, known)) {
      const old = known.get(items[0].id);
      const isSame = old?.speaker === speaker && old?.items.length === items.length && old.items.every((item, at) => item === items[at]);
      const isKept = isSame || old?.node.querySelector(".editor");
      this.paragraphs.set(items[0].id, isKept ? old : { items, speaker, node: this.build(items, speaker, needsLabels) });
    }
    const editing = this.list.querySelector(".editor")?.parentElement;
    const nodes = Array.from(this.paragraphs.values(), ({ node }) => node);
    if (editing && !nodes.includes(editing)) this.paragraphs = known; // it is drawn when the editor closes
    else reconcile(this.list, nodes);
  }

  build(items, speaker, needsLabels) {
    const paragraph = element("p", { dir: "auto" });
    let afterGap = false;
    for (const item of items) {
      if (item.space || afterGap || isGap(item)) paragraph.append(" ");
      if (needsLabels && item.kind === "word" && item.speaker && item.speaker !== speaker) {
        paragraph.append(element("span", { className: "note speaker", dir: "auto" }, `${item.speaker}:`), " ");
      }
      paragraph.append(itemNode(item));
      this.nodes.set(item.id, paragraph.lastChild);
      [speaker, afterGap] = [item.kind === "word" ? item.speaker : speaker, isGap(item)];
    }
    return paragraph;
  }

  markSelection() {
    for (const node of this.marked) node.classList.remove("selected", "opens", "closes");
    this.marked = this.nodesOf(this.review.selected);
    for (const node of this.marked) node.classList.add("selected");
    this.marked[0]?.classList.add("opens");
    this.marked.at(-1)?.classList.add("closes");
  }

  revealSelection() {
    reveal(this.marked[0], this.pane);
  }

  /** Marks what is being heard, and keeps it in sight. */
  follow({ time, audio, isRunning }) {
    const span = audio.paused ? undefined : this.review.spanAt(time);
    const node = span && time < span.end + 0.25 ? this.nodes.get(span.id) : undefined;
    if (node === this.heard) return;
    this.heard?.removeAttribute("aria-current");
    (this.heard = node)?.setAttribute("aria-current", "true");
    const isLeftAlone = performance.now() - this.scrolledAt > HANDS_OFF_MS && !this.list.contains(document.activeElement);
    if (isRunning && isLeftAlone) reveal(node, this.pane);
  }
}

/** A long line is cut at a sentence's end, and again where it was cut before, so that the rest stays put. */
function* inParagraphs(items, known) {
  let [paragraph, speaker] = [{ items: [] }, undefined];
  for (const item of items) {
    const { length } = paragraph.items;
    const isFull = length >= PARAGRAPH_WORDS.most || (length >= PARAGRAPH_WORDS.enough && /[.?!。]$/.test(paragraph.items.at(-1).text));
    if (item.kind === "break" || isFull || (length >= PARAGRAPH_WORDS.enough / 2 && known.has(item.id))) {
      if (length) yield paragraph;
      paragraph = { items: [], speaker };
    }
    if (item.kind !== "break") paragraph.items.push(item);
    if (item.kind === "word") speaker = item.speaker;
  }
  if (paragraph.items.length) yield paragraph;
}

function itemNode(item) {
  const node = document.createElement("span");
  const fault = faultOf(item);
  const marks = [item.kind === "word" ? "word" : isGap(item) ? "gap" : `note ${item.kind === "speaker" ? "speaker" : ""}`, fault];
  node.className = [...marks, ...["checked", "edited", "pending", "pinned"].filter((mark) => item[mark])].filter(Boolean).join(" ");
  node.textContent = isGap(item) ? `${nameOf(item)} · ${(item.end - item.start).toFixed(1)} s` : item.text;
  if (!["markup", "timestamp"].includes(item.kind)) node.itemId = item.id;
  // With a direction of its own, a label does not decide its paragraph's.
  if (isGap(item)) Object.assign(node, { dir: "ltr", lang: "en" });
  else if (item.kind !== "word" && item.kind !== "symbol") node.dir = "auto";
  return node;
}

function describe(item) {
  if (!isTimed(item)) return item.kind === "word" ? "Not spoken" : "";
  const parts = [`${clock(item.start, 2)} to ${clock(item.end, 2)}`, item.pinned && "set by hand"];
  return [...parts, item.confidence !== undefined && `confidence ${item.confidence.toFixed(2)}`].filter(Boolean).join(", ");
}
