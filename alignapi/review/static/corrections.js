// What can be done to the selection.

import { openEditor } from "./editor.js";
import { faultOf, isGap, isTyped, wordsOf } from "./items.js";
import { byId, setText } from "./page.js";

export class Corrections {
  /** `view` is the transcript or the comparison. */
  constructor(review, view, player, outbox, signal) {
    Object.assign(this, { review, view, player, outbox, signal });
  }

  /** The selected items. While the recording plays on, that is the word being heard. */
  take() {
    if (this.player.isRunning) this.player.pause();
    const { selected } = this.review;
    return selected.some((item) => item.pending) ? [] : selected;
  }

  /** `offered` is text to start from in place of the words. */
  edit(offered = undefined) {
    const items = this.take();
    if (!items.length) return;
    if (items.length === 1 && items[0].kind === "speaker") return this.nameSpeaker();
    const [words, covered] = [wordsOf(items), this.view.nodesOf(items)];
    this.open({ beside: covered[0], covered, text: offered ?? words, label: "Words" }, (text, key) => {
      // Confirming words that were not found says that they were spoken.
      const insists = key && text && items.some((item) => faultOf(item) && !isGap(item));
      if (text !== words || insists) this.replace(items, text);
    });
  }

  insert(side) {
    const { review } = this;
    const items = this.take();
    if (!items.length && review.selection) return;
    const item = side === "after" ? items.at(-1) : items[0];
    if (item && isGap(item)) return review.select(item.id), this.edit();
    const after = item && (side === "after" ? item : review.items[review.range[0] - 1]);
    const place = item ? { beside: this.view.nodesOf([item])[0], side } : { beside: byId("transcript"), side: "before" };
    this.open({ ...place, text: "", label: "Words to insert" }, (text) => {
      if (text) this.outbox.add([{ op: "insert", after: after?.id, text }]);
    });
  }

  remove() {
    const items = this.take();
    if (items.some((item) => isTyped(item) || isGap(item))) this.replace(items, "");
  }

  replace(items, text) {
    this.outbox.add([{ op: "replace", first: items[0].id, last: items.at(-1).id, text }]);
  }

  /** The problem that the selection is, or is part of. */
  get problem() {
    const { review } = this;
    const [first, last] = review.range ?? [];
    return review.problems.find((each) => review.indexes.get(each.first) <= first && last <= review.indexes.get(each.last));
  }

  acceptHeard() {
    const { problem } = this;
    if (problem?.heard === undefined) return false;
    this.replace(this.review.between(problem.first, problem.last), problem.heard);
    return true;
  }

  chooseReading(number) {
    const [item] = this.take();
    const reading = this.review.readings.get(item?.id)?.[number - 1];
    if (reading) this.replace([item], reading.text);
    return Boolean(reading);
  }

  /** Returns whether it is now checked. */
  toggleChecked() {
    const { problem } = this;
    if (problem) this.outbox.add([{ op: "check", first: problem.first, last: problem.last, checked: !problem.checked }]);
    return problem?.checked === false;
  }

  /** For the selected words, or from a single word or label to the end of its turn. */
  nameSpeaker() {
    const { review } = this;
    const items = this.take();
    if (!items.length) return;
    const words = (items.length > 1 ? items : restOfTurn(review.items, review.range[0])).filter((item) => item.kind === "word");
    if (!words.length) return;
    const [{ id: first, speaker = "" }, [beside]] = [words[0], this.view.nodesOf(items)];
    const covered = items[0].kind === "speaker" ? [beside] : [];
    this.open({ beside, covered, text: speaker, label: "Speaker" }, (name, key) => {
      const everywhere = Boolean(key?.shiftKey);
      if (name && name !== speaker) this.outbox.add([{ op: "speaker", first, last: words.at(-1).id, speaker: name, everywhere }]);
    });
  }

  open(field, onText) {
    setText(byId("typing-what"), field.label);
    byId("typing-everywhere").hidden = field.label !== "Speaker";
    const done = (text, key) => {
      const waiting = this.outbox.entries.length;
      if (text !== null) onText(text, key);
      // The text was not drawn again while it was being typed in. A new edit has just done that.
      if (this.outbox.entries.length === waiting && !this.signal.aborted) this.review.refresh();
    };
    openEditor({ ...field, signal: this.signal, done });
  }
}

function restOfTurn(items, from) {
  const first = items.findIndex((item, at) => at >= from && item.kind === "word");
  const ends = (item) => item.kind === "speaker" || (item.kind === "word" && item.speaker !== items[first].speaker);
  const stop = first < 0 ? -1 : items.findIndex((item, at) => at > first && ends(item));
  return first < 0 ? [] : items.slice(first, stop < 0 ? undefined : stop);
}
