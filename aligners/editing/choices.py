"""A comparison as items: its merged text, with a `difference` wherever there is a reading to choose."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise

from rapidfuzz.distance import Levenshtein

from acoustic.errors import AlignError
from aligners.editing.items import Item
from aligners.editing.working import Working
from aligners.result import Json
from aligners.text.spacing import joiner, split_punctuation
from aligners.text.transcript import Transcript, read_transcript, read_words
from aligners.text.word_keys import word_key


def base_index(comparison: Json) -> int:
    """The transcript whose layout the merged text has. A comparison stored with no merge has its best."""
    return int(comparison["merged"]["base"] if "merged" in comparison else comparison["ranking"][0]["index"])


def comparison_items(comparison: Json, base: Transcript) -> tuple[list[Item], list[Json]]:
    """The items, and for each difference its id and readings. Shared text has even ids, differences odd."""
    text = comparison["merged"]["text"] if "merged" in comparison else base.text
    merged = base if text == base.text else read_transcript(text, language=comparison["language"])
    differences, own = comparison["differences"], base_index(comparison)
    spans = [tuple(difference["readings"][own]["chars"]) for difference in differences]
    if merged.text != text:  # it reads as another format than it is
        merged = read_words(text)
    items: list[Item] = []
    readings, at = [], 0
    for difference, (start, stop) in zip(differences, _merged_spans(base, merged, spans), strict=True):
        shared = text[at:start].rstrip(" ")
        items.append(_shared(len(items), shared))
        times = {"start": difference["start"], "end": difference["end"]}
        items.append(
            Item(len(items), "difference", text[start:stop], text[at + len(shared) : start], **times)
        )
        readings.append({"item": items[-1].id, "readings": _grouped(difference, text[start:stop])})
        at = stop
    return [*items, _shared(len(items), text[at:])], readings


def choose(working: Working, where: range, text: str) -> None:
    items, at, text = working.items, where.start, text.strip()
    if len(where) != 1 or items[at].kind != "difference":
        raise AlignError("invalid_edit", "in a comparison, only one difference at a time can be replaced")
    before, item, after = items[at - 1 : at + 2]
    follows_word = bool(before.text[-1:].strip())
    space = (item.space or joiner(before.text, text) * follows_word) if text else ""
    items[at] = item._replace(text=text, space=space, checked=True, edited=item.edited or text != item.text)
    if after.text[:1].strip() and not after.space and (text or follows_word):
        items[at + 1] = after._replace(space=joiner(text or before.text, after.text))
    elif not text and not follows_word:
        items[at + 1] = after._replace(space="")


def _shared(id_: int, text: str) -> Item:
    rest = text.lstrip(" ")
    return Item(id_, "text", rest, text[: len(text) - len(rest)])


def _merged_spans(
    base: Transcript, merged: Transcript, spans: Sequence[tuple[int, ...]]
) -> Iterator[tuple[int, int]]:
    """Where the base's differences lie in the merged text: between the runs of words that all share."""
    old, new = ([word_key(token.text) for token in each.tokens] for each in (base, merged))
    starts = [token.chars[0] for token in base.tokens]
    edges = [0, *(bisect_left(starts, edge) for span in spans for edge in span), len(old)]
    places = [len(new)] * (len(old) + 1)
    for block in Levenshtein.opcodes(old, new):
        for step in range(block.src_end - block.src_start):
            places[block.src_start + step] = block.dest_start + step * (block.tag != "delete")
    runs: list[tuple[int, int]] = []
    at = 0
    for first, stop in zip(edges[::2], edges[1::2], strict=True):
        low = max(places[first], at) if stop > first else len(new) * bool(runs)
        high = max(min(places[stop - 1] + 1, len(new)), low) if stop > first else low
        # A word at the run's edge may have been matched with its twin in a difference.
        for exact in range(low, high - (stop - first) + 1) if high - low > stop - first else ():
            if new[exact : exact + stop - first] == old[first:stop]:
                low, high = exact, exact + stop - first
                break
        runs.append((low, at := high))
    tokens = merged.tokens
    for (_, first), (stop, _) in pairwise(runs):
        if stop > first:
            yield tokens[first].chars[0], tokens[stop - 1].chars[1]
        else:
            yield (tokens[first - 1].chars[1] if first else tokens[0].chars[0] if tokens else 0,) * 2


def _grouped(difference: Json, merged: str) -> list[Json]:
    """The merged reading first, and then the others by how many transcripts have them."""

    def key(text: str) -> tuple[str, ...]:
        return tuple(word_key(token.text) for token in read_words(text).tokens)

    groups: dict[tuple[str, ...], Json] = {
        key(merged): {"text": merged, "transcripts": [], "supported": False}
    }
    for reading in difference["readings"]:
        fresh = {"text": _dressed(reading["text"], merged), "transcripts": [], "supported": False}
        group = groups.setdefault(key(reading["text"]), fresh)
        group["transcripts"].append(reading["index"])
        group["supported"] |= reading["index"] in difference["supported"]
    first, *others = groups.values()
    return [first, *sorted(others, key=lambda group: -len(group["transcripts"]))]


def _dressed(text: str, merged: str) -> str:
    """A bare reading takes the punctuation around the words that it would replace."""
    if not text or not merged:
        return text
    (before, core, after), outer = split_punctuation(text), split_punctuation(merged)
    return (before or outer.before) + core + (after or outer.after)
