"""Where words end in Chinese, Japanese and Thai, which are timed a character at a time."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate, pairwise
from typing import Any

from aligners.captions.pieces import Piece
from aligners.text.languages import HAN, KANA

_THAI = "\u0e01-\u0e5b"


def inside_words(pieces: Sequence[Piece]) -> Iterator[int]:
    """The index of each piece that goes on with a word, or in Japanese with a word and its particles."""
    model = _model_for("".join(piece.text for piece in pieces))
    if model is None:
        return
    firsts = [index for index, piece in enumerate(pieces) if not index or piece.separator]
    for first, stop in pairwise([*firsts, len(pieces)]):
        texts = [piece.text for piece in pieces[first:stop]]
        word_ends = set(accumulate(map(len, _parser(model).parse("".join(texts)))))
        for index, edge in enumerate(accumulate(map(len, texts[:-1])), first + 1):
            if edge not in word_ends:
                yield index


def _model_for(text: str) -> str | None:
    if text.isascii() or max(text) < _THAI[0]:
        return None
    han, kana, thai = ("".join(re.findall(f"[{script}]+", text)) for script in (HAN, KANA, _THAI))
    if len(thai) > len(han) + len(kana):
        return "thai"
    if 10 * len(kana) > len(han):
        return "japanese"
    if not han:
        return None
    is_traditional = len(han.encode("big5", "ignore")) > len(han.encode("gb2312", "ignore"))
    return "traditional_chinese" if is_traditional else "simplified_chinese"


@cache
def _parser(model: str) -> Any:
    import budoux

    return getattr(budoux, f"load_default_{model}_parser")()
