"""The text that captions show, as the smallest pieces that a break could separate."""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Iterator
from html import unescape
from typing import Literal, NamedTuple

from aligners.captions.options import CaptionOptions
from aligners.result import Alignment, Annotation, Word

Kind = Literal["word", "label", "other"]

# Formatting is not for reading. Any other tag, such as <inaudible>, is text and is shown.
_FORMATTING = re.compile(r"</?(?:[biuscv]|em|strong|font|span|mark|small|sub|sup)[\s./>]|<!--|\{\\", re.I)
_BLOCK = re.compile(r"</?(?:br|p|div)[\s/>]", re.I)
# XML cannot hold these at all, and a player has nothing to show for them.
_UNPRINTABLE = re.compile("[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")


class Piece(NamedTuple):
    text: str
    offset: int  # in the result's text
    separator: str  # what comes before it: "", " ", "\n" or "\n\n"
    kind: Kind
    word: Word | None
    speaker: str | None
    starts_turn: bool
    style: str = ""  # any of b, i and u

    @property
    def start(self) -> float | None:
        return self.word.start if self.word else None

    @property
    def end(self) -> float | None:
        return self.word.end if self.word else None


def split_pieces(alignment: Alignment, options: CaptionOptions) -> list[Piece]:
    pieces: list[Piece] = []
    space, speaker, turn = "", None, False
    since_word = 0  # where the pieces after the latest word begin
    for text, offset, kind, word in _stretches(alignment):
        if word and word.speaker != speaker:
            # What leads up to a new speaker's first word, such as a label or a dash, is theirs.
            speaker, first = word.speaker, _turn_start(pieces, since_word, space)
            pieces[first:] = [piece._replace(speaker=speaker) for piece in pieces[first:]]
            if first < len(pieces):
                pieces[first] = pieces[first]._replace(starts_turn=True)
            turn = turn or first == len(pieces)
        if kind == "label":
            turn = turn or not pieces or pieces[-1].kind != "label"
        dropped = word is not None and word.start is None and options.unspoken == "drop"
        if dropped or (kind == "label" and not options.speakers):
            continue
        # A no-break space holds its neighbours together.
        for found in re.finditer(r"([^\S\xa0\u202f]+)|[\S\xa0\u202f]+", text):
            if found[1] or found[0].isspace():
                space += found[0]
                continue
            shown = _UNPRINTABLE.sub("\ufffd", found[0])
            pieces.append(Piece(shown, offset + found.start(), _separator(space), kind, word, speaker, turn))
            space, turn = "", False
        if word:
            since_word = len(pieces)
    return pieces


def width(text: str) -> int:
    """Columns on screen: an accent takes none, and a Chinese or Japanese character two."""
    if text.isascii():
        return len(text)
    return sum(
        1 + (unicodedata.east_asian_width(char) in "WF")
        for char in text
        if unicodedata.category(char) not in ("Mn", "Me", "Cf")
    )


def _separator(space: str) -> str:
    return "\n" * min(space.count("\n"), 2) or " " * bool(space)


def _turn_start(pieces: list[Piece], since_word: int, space: str) -> int:
    lead = range(since_word, len(pieces))
    marked = [index for index in lead if pieces[index].starts_turn]
    if marked or "\n" in space:
        return marked[-1] if marked else len(pieces)
    return max((index for index in lead if "\n" in pieces[index].separator), default=since_word)


def _stretches(alignment: Alignment) -> Iterator[tuple[str, int, Kind, Word | None]]:
    """All of the text in order: each word, and what lies between words."""
    notes = sorted(
        (note for note in alignment.annotations if note.kind in ("speaker", "timestamp", "markup")),
        key=lambda note: note.chars,
    )
    text, at = alignment.text, 0
    for word in (*alignment.words, None):
        stop = word.chars[0] if word else len(text)
        index = bisect_right(notes, at, key=lambda note: note.chars[1])
        while index < len(notes) and notes[index].chars[1] <= stop:
            note, index = notes[index], index + 1
            if note.chars[0] >= at:
                yield text[at : note.chars[0]], at, "other", None
                yield _shown(note, text), note.chars[0], "label" if note.kind == "speaker" else "other", None
                at = note.chars[1]
        yield text[at:stop], at, "other", None
        if word:
            yield word.text, stop, "word", word
            at = word.chars[1]


def _shown(note: Annotation, text: str) -> str:
    typed = text[slice(*note.chars)]
    if note.kind == "speaker":
        return typed
    if note.kind == "timestamp" or _BLOCK.match(typed):
        return " "
    if not typed.startswith(("<", "&", "{")):  # a layout's own text, such as a line number or a footer
        return " "
    return "" if _FORMATTING.match(typed) else unescape(typed)
