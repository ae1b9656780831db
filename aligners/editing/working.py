"""A revision in the making, and what all edits need."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from acoustic.errors import AlignError
from aligners.editing.items import Item
from aligners.result import Seconds, Word

Span = tuple[Seconds, Seconds]
# Takes words, a stretch of the recording and whether all must be placed. Returns them timed, or None.
Realign = Callable[[Sequence[str], Span, bool], Sequence[Word] | None]


@dataclass
class Working:
    items: list[Item]
    ids: Iterator[int]
    duration: Seconds
    overlap: bool
    realign: Realign

    def index_of(self, id_: int) -> int:
        for index, item in enumerate(self.items):
            if item.id == id_:
                return index
        raise AlignError("item_not_found", f"there is no item {id_} in this revision")

    def between(self, first: int, last: int | None) -> range:
        start = self.index_of(first)
        stop = start if last is None else self.index_of(last)
        if stop < start:
            raise AlignError("invalid_edit", f"item {last} comes before item {first}")
        return range(start, stop + 1)

    def onward(self, index: int, step: int) -> range:
        """The indexes beyond one, nearest first."""
        return range(index + step, len(self.items) if step > 0 else -1, step)

    def text_beside(self, index: int, step: int) -> int | None:
        return next((at for at in self.onward(index, step) if not self.items[at].is_gap), None)

    def words_beside(self, index: int, step: int, speaker: str | None) -> Iterator[int]:
        """Those that a word of this speaker may not overlap, nearest first."""
        for at in self.onward(index, step):
            item = self.items[at]
            if item.kind == "word" and (not self.overlap or item.speaker == speaker):
                yield at

    def aligned_beside(self, index: int, step: int, speaker: str | None) -> int | None:
        return next((at for at in self.words_beside(index, step, speaker) if self.items[at].is_aligned), None)
