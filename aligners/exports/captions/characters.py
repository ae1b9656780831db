"""Replaces the characters that a format lacks."""

import unicodedata
from collections.abc import Callable, Iterator, Sequence

from aligners.captions.cues import Cue
from aligners.captions.pieces import Piece
from aligners.captions.rules import CueProblem

_STAND_INS = {"—": "--", "♫": "♪", "♬": "♪", "{": "｛", "}": "｝", "\ufffd": "?"}
_LISTED = 8


class Repertoire:
    """Remembers what it replaced in each piece."""

    def __init__(self, format_name: str, has: Callable[[str], bool], columns: int) -> None:
        self._name, self._has, self._columns = format_name, has, columns
        self._stand_ins: dict[str, str] = {}
        self._replaced: dict[int, list[str]] = {}

    def fit(self, pieces: Sequence[Piece]) -> list[Piece]:
        """A word that is wider than the screen is cut, as it could not be shown otherwise."""
        fitted = []
        for piece in pieces:
            text = piece.text
            if not all(map(self._has, text)):
                text = unicodedata.normalize("NFC", text)
                self._replaced[piece.offset] = [char for char in text if not self._has(char)]
                text = (
                    "".join(char if self._has(char) else self._stand_in(char) for char in text).strip() or "?"
                )
            fitted.append(piece._replace(text=text[: self._columns]))
            fitted += [
                piece._replace(text=text[at : at + self._columns], separator="", starts_turn=False)
                for at in range(self._columns, len(text), self._columns)
            ]
        return fitted

    def problems(self, cues: Sequence[Cue]) -> Iterator[CueProblem]:
        """Each character is reported at the first cue that lost it."""
        seen: set[str] = set()
        for number, cue in enumerate(cues if self._replaced else (), 1):
            pieces = (piece for draft in (cue.draft, *cue.companions) for piece in draft.pieces)
            lost = dict.fromkeys(char for piece in pieces for char in self._replaced.get(piece.offset, ()))
            if new := [char for char in lost if char not in seen]:
                seen.update(new)
                changes = ", ".join(f"{char!r} with {self._stand_ins[char]!r}" for char in new[:_LISTED])
                more = f" and {len(new) - _LISTED} more" if len(new) > _LISTED else ""
                message = f"characters that {self._name} lacks were replaced from here on: {changes}{more}"
                yield CueProblem(
                    number, cue.start_ms / 1000, cue.end_ms / 1000, "character_replaced", message
                )

    def _stand_in(self, char: str) -> str:
        if char not in self._stand_ins:
            from anyascii import anyascii

            is_unseen = unicodedata.category(char) in ("Mn", "Me", "Cf")
            options = (_STAND_INS.get(char), anyascii(char), anyascii(char).replace("`", "'"))
            usable = (text for text in options if text and all(map(self._has, text)))
            self._stand_ins[char] = "" if is_unseen else next(usable, "?")
        return self._stand_ins[char]
