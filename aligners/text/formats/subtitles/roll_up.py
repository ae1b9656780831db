"""Roll-up and live captions show a line again while the next is added. It was spoken once."""

import re
from collections.abc import Sequence
from itertools import groupby, pairwise

_MOST_LINES = 6  # a roll-up window has two to four
_SHORTEST_STRETCH = 3  # of rolling cues, in a file whose other cues do not roll
_FEWEST_WORDS = 3  # that one cue alone must repeat, to be taken for rolling


def repeated_lengths(texts: Sequence[str]) -> list[int]:
    """How many characters at the start of each cue repeat the cue before.

    People repeat themselves too, so this is zero unless cue after cue keeps old lines and adds new ones.
    """
    shown = [index for index, text in enumerate(texts) if text.strip()]
    overlaps = {after: _overlap(texts[before], texts[after]) for before, after in pairwise(shown)}
    # A cue that adds nothing, as between each two of YouTube's, is evidence for neither side.
    adding = [index for index, length in overlaps.items() if length < len(texts[index])]
    rolling = [index for index in adding if overlaps[index]]
    words = sum(len(texts[index][: overlaps[index]].split()) for index in rolling)
    if 2 * len(rolling) >= len(adding) and (words >= _FEWEST_WORDS or len(rolling) >= _SHORTEST_STRETCH):
        return [overlaps.get(index, 0) for index in range(len(texts))]
    lengths = [0] * len(texts)
    for repeats, group in groupby(overlaps, key=lambda index: overlaps[index] > 0):
        stretch = list(group)
        scrolling = [index for index in stretch if "\n" in texts[index][: overlaps[index]].lstrip()]
        if repeats and sum(overlaps[index] < len(texts[index]) for index in scrolling) >= _SHORTEST_STRETCH:
            for index in stretch:
                lengths[index] = overlaps[index]
    return lengths


def _overlap(before: str, after: str) -> int:
    """The length of the longest start of `after` that is the last lines of `before`."""
    lines = [line.split() for line in before.split("\n") if line.strip()][-_MOST_LINES:]
    words = after.split()
    for first in range(len(lines)):
        kept = [word for line in lines[first:] for word in line]
        chanted = not first and len(lines) > 1 and kept == words and lines[0] == lines[-1]
        if words[: len(kept)] == kept and not chanted:
            return [found.end() for found in re.finditer(r"\S+\s*", after)][len(kept) - 1]
    return 0
