"""Split a run of non-space characters into words and symbols. A word keeps its punctuation."""

import re
import unicodedata
from functools import cache
from itertools import pairwise

from aligners.text.languages import HAN, KANA

Piece = tuple[int, int, bool]  # start, end, and whether it is a word

_OPENERS = "([{“‘«‹„¿¡（【「『《〈"
_SAID_SYMBOLS = "°℃℉№"


def split_chunk(chunk: str) -> list[Piece]:
    if chunk.isascii() and chunk.rstrip(".,;:?!").replace("'", "").isalnum():
        return [(0, len(chunk), True)]
    cuts = {0, len(chunk), *_picture_edges(chunk)}
    if "://" not in chunk and not chunk.startswith("www."):
        cuts.update(found.end() for found in _joints().finditer(chunk))
    if max(chunk) >= "\u0e00":
        for found in _unspaced().finditer(chunk):
            cuts.update(found.span())
    edges = sorted(cuts)
    pieces: list[Piece] = []
    start = 0
    for at, end in pairwise(edges):
        part = chunk[at:end]
        is_word = any(map(str.isalnum, part)) and not any(map(_is_picture, part))
        if is_word or any(map(_is_picture, part)):
            pieces.append((start, end, is_word))
        elif pieces:
            # Between two words, punctuation closes the first until a mark opens the second.
            opening = next((i for i, char in enumerate(part) if char in _OPENERS), len(part))
            if start == at:
                end = end if end == len(chunk) else at + opening
                pieces[-1] = (pieces[-1][0], end, pieces[-1][2])
            else:
                continue
        else:
            continue
        start = end
    return [*pieces, (start, len(chunk), False)] if start < len(chunk) else pieces


def _is_picture(char: str) -> bool:
    """Emoji, notes, arrows and control characters. Accents that stand for apostrophes are not."""
    return (
        (unicodedata.category(char) in ("So", "Cc") and char not in _SAID_SYMBOLS + "\ufffd")
        or char in "\ufe0f\u20e3"
        or "\U0001f000" <= char <= "\U0001faff"
        or "←" <= char <= "⇿"
    )


def _picture_edges(chunk: str) -> list[int]:
    edges, inside = [], False
    for at, char in enumerate(chunk):
        if char != "\u200d" and _is_picture(char) != inside:
            edges.append(at)
            inside = not inside
    return edges


@cache
def _joints() -> re.Pattern[str]:
    """What ends a word although no space follows: well—maybe, and/or, yes,no."""
    letter, closers = r"[^\W\d_]", r"""["'”’)\]]*+"""
    return re.compile(
        rf"(?:[—―…\u200b]++|--++|\.\.++|(?<!\d)–|–(?!\d)|[;!?，、。；！？]++|(?<!\d)[,：]|[,：](?!\d))(?:[”)\]]++)?"
        rf"|(?<={letter}{{2}})[/:](?={letter}{{2}})(?![^.]{{0,40}}\.\w)|(?<=[a-z]{{2}})\.{closers}(?=[A-Z][a-z])"
        r"|(?<=\w)(?=\[\w\w)|(?<=\w\w)\](?=\w)|[\])](?=[\[(])"
    )


@cache
def _unspaced() -> re.Pattern[str]:
    """Scripts without spaces are timed by character, or by a letter with the signs that depend on it."""
    return re.compile(
        rf"[{HAN}{KANA}][ぁぃぅぇぉゃゅょァィゥェォャュョー\u3099\u309a\uff9e\uff9f\ufe00-\ufe0e]*"
        r"|[เ-ไເ-ໄ]?[ก-ฮກ-ຮ][ะ-\u0e3aๅ-\u0e4eະ-ຽ\u0ec8-\u0ecd]*"
        r"|[ក-ឳ](?:\u17d2[ក-ឳ]|[\u17b6-\u17d1])*|[က-ဪ](?:[က-အ]\u103a|[\u102b-\u103e])*"
    )
