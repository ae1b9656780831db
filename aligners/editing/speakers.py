"""Giving words to another speaker, with the labels that the text then needs."""

from collections.abc import Sequence
from itertools import pairwise

from acoustic.errors import AlignError
from aligners.editing.items import Item
from aligners.editing.working import Working
from aligners.text.spacing import joiner

_UNNAMED = "Speaker"  # for the words after a new turn, which would otherwise read as part of it


def set_speaker(working: Working, where: range, name: str, *, everywhere: bool) -> None:
    """With `everywhere`, all that the first word's speaker says gets the name."""
    items, name = working.items, " ".join(name.split()).rstrip(":")
    words = [at for at in where if items[at].kind == "word"]
    if not words or not name:
        raise AlignError("invalid_edit", "a speaker needs a name and at least one word")
    if everywhere:
        old = items[words[0]].speaker
        words = [at for at, item in enumerate(items) if item.kind == "word" and item.speaker == old]
    # Where the source named its speakers in markup, the text has no labels and gets none.
    has_labels = any(item.kind == "speaker" for item in items) or not any(item.speaker for item in items)
    changed = {at: items[at].speaker for at in words if items[at].speaker != name}
    for at in changed:
        items[at] = items[at]._replace(speaker=name)
    if working.overlap:
        _refuse_overlap([item for item in items if item.is_aligned and item.speaker == name], name)
    if has_labels:
        working.items = _relabelled(working, changed)


def _refuse_overlap(words: Sequence[Item], name: str) -> None:
    for before, after in pairwise(words):
        if after.span[0] < before.span[1]:
            raise AlignError(
                "invalid_edit",
                f"{name} would say {before.text!r} and {after.text!r} at once, or out of order",
            )


def _relabelled(working: Working, changed: dict[int, str | None]) -> list[Item]:
    """`changed` gives each changed word's former speaker."""
    result: list[Item] = []
    since_word, speaker, was_changed, stray = 0, None, False, False
    for at, item in enumerate(working.items):
        if item.kind != "word":
            result.append(item)
            continue
        if at in changed or was_changed:
            label = next((k for k in range(since_word, len(result)) if result[k].kind == "speaker"), None)
            stray = item.speaker is None and speaker is not None
            if label is not None and at in changed:
                result[label] = _renamed(result[label], changed[at], item.speaker or _UNNAMED)
            elif label is None and item.speaker != speaker:
                item = _open_turn(working, result, since_word, item)
        stray = stray and item.speaker is None
        result.append(item._replace(speaker=_UNNAMED) if stray else item)
        since_word, speaker, was_changed = len(result), item.speaker, at in changed
    return result


def _renamed(label: Item, old: str | None, name: str) -> Item:
    text = label.text.replace(old, name, 1) if old and old in label.text else f"{name}:"
    return label._replace(text=text, edited=True)


def _open_turn(working: Working, result: list[Item], since_word: int, word: Item) -> Item:
    """Add a label at the start of a line, and return the word as it follows that."""
    text = f"{word.speaker or _UNNAMED}:"
    label = Item(0, "speaker", text, edited=True, cue=word.cue, origin=word.first_offset)
    last = next((item for item in reversed(result[max(since_word - 1, 0) :]) if not item.is_gap), None)
    if last and last.kind != "break":
        result.append(Item(next(working.ids), "break", "\n", origin=word.first_offset))
    result.append(label._replace(id=next(working.ids)))
    return word._replace(space=joiner(text, word.text))
