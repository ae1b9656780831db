// The cues that a download would have: listed, shown over the video, and split, merged or nudged.
// They are fetched only while something shows them. It fires "change" when they have changed.

import { getJson, jobPath } from "./api.js";
import { captionQuery } from "./downloads.js";
import { isTimed } from "./items.js";
import { byId, clock, element, fill, indexAt, keyedList, markCurrent, plural, sentence, setText } from "./page.js";

const STEP_S = 0.04; // a video frame
const SHORTEST_S = 0.2;
const QUIET_MS = 250; // a run of edits is followed by one request
const RETRY_MS = 3000;

export class Captions extends EventTarget {
  /** `visit(cue)` selects and plays one. */
  constructor(review, player, outbox, visit, signal) {
    super();
    Object.assign(this, { review, player, outbox, visit, signal, cues: [], notes: [], rows: [], viewers: new Set() });
    this.show = keyedList(byId("cue-list"), (cue) => JSON.stringify(cue), (cue) => this.row(cue));
    review.addEventListener("change", () => this.refreshSoon());
    review.addEventListener("select", () => this.markSelection());
    player.addEventListener("frame", () => this.follow());
    this.render();
  }

  want(viewer, isWanted) {
    this.viewers[isWanted ? "add" : "delete"](viewer);
    this.refreshSoon(0);
    this.markSelection();
  }

  get path() {
    return jobPath(this.review.job, `/revisions/${this.review.saved.revision}/cues?${captionQuery()}`);
  }

  get isFresh() {
    return this.shownPath === this.path && !this.outbox.entries.length;
  }

  get problems() {
    const broken = this.cues.filter((cue) => cue.problems.length && [0, -1].every((at) => this.review.item(cue.items.at(at))));
    return broken.map((cue) => ({ ...extent(cue), kind: "cue", message: sentence(cue.problems[0].message) }));
  }

  refreshSoon(delay = QUIET_MS) {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.refresh(), delay);
    this.summarise();
  }

  /** One request at a time, since a long job's takes seconds. */
  async refresh() {
    if (this.isFresh || this.isFetching || !this.viewers.size || this.outbox.entries.length || this.signal.aborted) return;
    const { path } = this;
    let [answer, delay] = [undefined, 0];
    this.isFetching = true;
    try {
      answer = await getJson(path, this.signal);
    } catch (error) {
      if (this.signal.aborted) return;
      if (error.isPassing) delay = RETRY_MS;
      else answer = { cues: [], notes: [], failure: error.message };
    }
    this.isFetching = false;
    if (!answer || path !== this.path || this.outbox.entries.length) return this.refreshSoon(delay);
    Object.assign(this, { failure: undefined, ...answer, shownPath: path });
    this.cues = this.cues.filter((cue) => cue.items.length);
    this.render();
  }

  render() {
    this.rows = this.show(this.cues);
    fill(byId("cue-notes"), this.notes.map(({ message }) => element("li", {}, sentence(message))));
    byId("file-notes").hidden = !this.notes.length;
    setText(byId("file-notes").firstElementChild, `${plural(this.notes.length, "note")} on the file`);
    this.summarise();
    this.markSelection();
    this.follow();
  }

  summarise() {
    const broken = this.cues.filter((cue) => cue.problems.length).length;
    const rules = broken ? `${broken.toLocaleString()} ${broken === 1 ? "breaks" : "break"} a rule` : "all within the rules";
    this.summary = this.isFresh ? (this.failure ?? `${plural(this.cues.length, "cue")}, ${rules}`) : "Working out the cues…";
    setText(byId("cue-summary"), this.summary);
    setText(byId("cue-count"), broken && this.viewers.size ? broken.toLocaleString() : "");
    this.dispatchEvent(new Event("change"));
  }

  row(cue) {
    const isFast = cue.problems.some(({ code }) => code === "too_fast");
    const speed = cue.chars_per_second === undefined ? "" : `${Math.round(cue.chars_per_second)} cps`;
    return element(
      "button",
      { type: "button", className: "entry", tabIndex: -1, onclick: () => this.visit(extent(cue)) },
      element("span", { className: "when" }, `${clock(cue.start, 2)} – ${clock(cue.end, 2)}`),
      element("span", { className: isFast ? "tag cue" : "when", title: "Characters a second" }, speed),
      element("span", { className: "lines", dir: "auto" }, cue.lines.join("\n")),
      ...cue.problems.map(({ message }) => element("span", { className: "rule" }, sentence(message))),
    );
  }

  /** The index of the cue that shows the selection's first item, or -1. */
  get current() {
    const id = this.review.selected[0]?.id;
    return this.cues.findIndex((cue) => cue.items.includes(id));
  }

  markSelection() {
    const { current } = this;
    markCurrent(byId("cue-list"), this.rows[current]);
    for (const button of byId("cue-tools").querySelectorAll("button")) button.disabled = current < 0;
    byId("split").disabled = this.splitPoint < 1;
    byId("merge").disabled = current < 0 || current === this.cues.length - 1;
  }

  follow() {
    const { time, isRunning } = this.player;
    const at = indexAt(this.cues, time);
    const shown = this.cues.slice(Math.max(at - 2, 0), at + 1).filter((cue) => time < cue.end);
    setText(byId("overlay"), shown.flatMap((cue) => cue.lines).join("\n"));
    if (isRunning && at !== this.heardAt) markCurrent(byId("cue-list"), this.rows[at]);
    this.heardAt = at;
  }

  step(direction) {
    const { current, cues } = this;
    const cue = cues[current < 0 ? Math.max(indexAt(cues, this.player.time), 0) : current + direction];
    if (cue) this.visit(extent(cue));
  }

  /** Before the selected word, or before the label that introduces it. */
  get splitPoint() {
    const ids = this.cues[this.current]?.items ?? [];
    const at = ids.indexOf(this.review.selected[0]?.id);
    return at - (this.review.item(ids[at - 1])?.kind === "speaker");
  }

  split() {
    const [cue, at] = [this.cues[this.current], this.splitPoint];
    if (at < 1) return;
    const [head, tail] = [cue.items.slice(0, at), cue.items.slice(at)];
    const said = tail.map((id) => this.review.item(id)).find((item) => item && isTimed(item))?.start;
    const cut = said > cue.start && said < cue.end ? said : (cue.start + cue.end) / 2;
    this.set(1, [this.remade({ ...cue, items: head, end: cut }), this.remade({ ...cue, items: tail, start: cut })]);
  }

  merge() {
    const [cue, next] = this.current < 0 ? [] : this.cues.slice(this.current, this.current + 2);
    if (!next) return;
    const times = { end: Math.max(cue.end, next.end), has_set_times: cue.has_set_times || next.has_set_times };
    this.set(2, [this.remade({ ...cue, ...times, items: [...cue.items, ...next.items] })]);
  }

  nudge(edge, direction) {
    const cue = this.cues[this.current];
    if (!cue) return;
    const time = Math.min(Math.max(cue[edge] + direction * STEP_S, 0), this.review.duration);
    const moved = { ...cue, [edge]: Number(time.toFixed(3)), has_set_times: true };
    if (moved.end - moved.start >= Math.min(SHORTEST_S, cue.end - cue.start)) this.set(1, [moved], `cue ${cue.items[0]}`);
  }

  /** How it is shown until the service has broken its lines and checked it. */
  remade(cue) {
    const texts = cue.items.map((id) => this.review.item(id)?.text ?? "");
    return { ...cue, lines: [texts.join(" ")], problems: [], chars_per_second: undefined };
  }

  /** Puts these in place of `count` cues from the current one. */
  set(count, cues, series = undefined) {
    this.cues.splice(this.current, count, ...cues);
    const edits = cues.map(({ items, start, end, has_set_times }) => {
      return { op: "cue", items: items.filter((id) => this.review.item(id)), ...(has_set_times && { start, end }) };
    });
    this.shownPath = undefined;
    this.outbox.add(edits, series);
    this.render();
  }
}

const extent = ({ items, start, end }) => ({ first: items[0], last: items.at(-1), start, end });
