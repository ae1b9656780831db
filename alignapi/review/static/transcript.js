// An alignment as text: its words, its gaps, and the problems among them.

import { byId, clock, element, fill, indexAt, percent } from "./page.js";

const DOUBTFUL_BELOW = 0.5;
const PARAGRAPH_WORDS = { enough: 80, most: 200 };
const HANDS_OFF_MS = 4000; // after the reader scrolls, the text stays where they put it
const NAMES = { doubtful: "doubtful", unspoken: "not spoken", speech: "untranscribed speech", noise: "noise" };

export function showTranscript(result, seek) {
  const { paragraphs, items } = layOut(result);
  const itemOf = new Map(items.map((item) => [item.node, item]));
  const spans = items.filter((item) => item.kind !== "unspoken");
  const pane = byId("transcript");
  pane.lang = result.language;
  fill(pane, paragraphs);
  pane.scrollTop = 0;
  pane.onclick = ({ target }) => itemOf.has(target) && seek(itemOf.get(target).start);
  pane.onmouseover = ({ target }) => {
    if (itemOf.has(target)) target.title = describe(itemOf.get(target));
  };
  const count = (kind) => items.filter((item) => item.kind === kind).length.toLocaleString();
  return {
    spans,
    problems: findProblems(items),
    noun: "problem",
    follow: follower(pane, spans),
    warnings: result.warnings.map((warning) => warning.message),
    figures: [
      ["Words found", percent(result.coverage.text)],
      ["Speech covered", percent(result.coverage.speech)],
      ["Doubtful words", count("doubtful"), "doubtful"],
      ["Unspoken words", count("unspoken"), "unspoken"],
      ["Untranscribed speech", count("speech"), "speech"],
      ["Noise or music", count("noise"), "noise"],
    ],
  };
}

/** The text as typed, in paragraphs, with each gap put before the word that follows it. */
function layOut({ text, words, gaps }) {
  const characters = Array.from(text); // `chars` counts code points, and JavaScript strings do not
  const [paragraphs, items] = [[], []];
  let [paragraph, length, at, time, nextGap, speaker] = [null, 0, 0, 0, 0, undefined];
  const open = () => {
    if (!paragraph || paragraph.hasChildNodes()) paragraphs.push((paragraph = element("p", { dir: "auto" })));
    length = 0;
  };
  const add = (item, className) => {
    items.push(Object.assign(item, { node: element("span", { className }, item.text) }));
    paragraph.append(item.node);
    time = item.end;
  };
  const addGaps = (before) => {
    for (; nextGap < gaps.length && gaps[nextGap].start < before; nextGap++) {
      const gap = gaps[nextGap];
      add({ ...gap, text: `${NAMES[gap.kind]} ${(gap.end - gap.start).toFixed(1)} s` }, `gap ${gap.kind}`);
    }
  };
  const addBetween = (between) => {
    between.split("\n").forEach((line, index) => {
      if (index) open();
      if (line) paragraph.append(line.trim() ? element("span", { className: "note" }, line) : line);
    });
  };
  open();
  for (const word of words) {
    const aligned = word.status === "aligned";
    const between = characters.slice(at, word.chars[0]).join("");
    if (aligned) addGaps(word.start);
    addBetween(between);
    const pauses = (aligned && word.start - time > 0.4) || /[.?!。]$/.test(items.at(-1)?.text);
    if (length >= (pauses ? PARAGRAPH_WORDS.enough : PARAGRAPH_WORDS.most)) open();
    if (word.speaker && word.speaker !== speaker && !between.includes(word.speaker)) {
      paragraph.append(element("span", { className: "note speaker" }, `${word.speaker}: `));
    }
    const kind = !aligned ? "unspoken" : word.confidence < DOUBTFUL_BELOW ? "doubtful" : undefined;
    add({ start: time, end: time, ...word, kind }, kind ? `word ${kind}` : "word");
    [at, speaker, length] = [word.chars[1], word.speaker, length + 1];
  }
  addBetween(characters.slice(at).join("").trimEnd());
  addGaps(Infinity);
  return { paragraphs, items };
}

/** Neighbouring words with the same fault are one problem. Noise is shown, but is nobody's mistake. */
function findProblems(items) {
  const runs = [];
  items.forEach((item, index) => {
    if (!item.kind || item.kind === "noise") return;
    if (item.kind === items[index - 1]?.kind) runs.at(-1).push(item);
    else runs.push([item]);
  });
  return runs.map((run) => {
    const { kind, start } = run[0];
    const quoted = run.slice(0, 6).map((item) => item.text).join(" ") + (run.length > 6 ? " …" : "");
    const label = kind === "speech" ? NAMES.speech : `${NAMES[kind]}, “${quoted}”`;
    return { kind, start, end: run.at(-1).end, label, nodes: run.map((item) => item.node) };
  });
}

function describe({ kind, start, end, confidence }) {
  if (kind === "unspoken") return NAMES.unspoken;
  const times = `${clock(start)} to ${clock(end)}`;
  return confidence === undefined ? times : `${times}, confidence ${confidence.toFixed(2)}`;
}

/** Returns a function that marks what is heard at a time, and keeps it in sight. */
function follower(pane, spans) {
  let [current, scrolledAt] = [undefined, -Infinity];
  pane.onwheel = pane.ontouchmove = pane.onpointerdown = () => {
    scrolledAt = performance.now();
  };
  return (time) => {
    const span = spans[indexAt(spans, time)];
    const node = span && time < span.end + 0.25 ? span.node : undefined;
    if (node === current) return;
    current?.removeAttribute("aria-current");
    current = node;
    if (!node) return;
    node.setAttribute("aria-current", "true");
    if (performance.now() - scrolledAt < HANDS_OFF_MS) return;
    const [box, frame] = [node.getBoundingClientRect(), pane.getBoundingClientRect()];
    if (box.top < frame.top || box.bottom > frame.bottom - 40) node.scrollIntoView({ block: "center" });
  };
}
