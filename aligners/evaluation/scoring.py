"""The error at each boundary of one reference, and the figures that sum errors up."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from statistics import fmean, median
from typing import Literal, NamedTuple

from rapidfuzz.distance import Levenshtein

from aligners.evaluation.matching import Links, match_words
from aligners.evaluation.phone_sets import Alphabet, comparable_phones, recognise_alphabet
from aligners.evaluation.segmentation import Segmentation, TimedWord, Track
from aligners.result import DOUBTFUL_BELOW
from aligners.text.formats.data.praat import Interval

WORD_TOLERANCES_MS = (20, 50, 100)
PHONE_TOLERANCE_MS = 20

ROUNDING_MS = 1e-3
_LONGEST_WORD_PHONES = 200  # difflib takes quadratic time, and passes over common labels from here on

Status = Literal["scored", "missed", "joined"]


class Boundary(NamedTuple):
    """One that the reference marks. It is `joined` if it lies inside one word of the result."""

    kind: Literal["word_start", "word_end", "phone_start"]
    tier: str
    word: str
    label: str
    time: float
    status: Status
    result_label: str = ""
    result_time: float | None = None

    @property
    def error_ms(self) -> float | None:
        """Positive when the result is late."""
        return None if self.result_time is None else 1000 * (self.result_time - self.time)


@dataclass
class Score:
    boundaries: list[Boundary] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    left_out: Counter[str] = field(default_factory=Counter)

    def add(self, other: "Score") -> None:
        self.boundaries += other.boundaries
        self.counts.update(other.counts)
        self.left_out.update(other.left_out)

    def errors_ms(self, level: str) -> list[float | None]:
        """Those of "word" or "phone", with None for each miss."""
        return [b.error_ms for b in self.boundaries if b.kind.startswith(level) and b.status != "joined"]

    def figures(self) -> dict[str, float]:
        """Percentages and milliseconds. A figure that nothing bears on is absent."""
        figures: dict[str, float] = {}
        if words := self.errors_ms("word"):
            figures |= {f"words_within_{ms}ms": percent_within(words, ms) for ms in WORD_TOLERANCES_MS}
            figures |= _averages("word", [error for error in words if error is not None])
            figures["spoken_flagged"] = 100 * self.counts["words_flagged"] / self.counts["words"]
        if phones := self.errors_ms("phone"):
            paired = [error for error in phones if error is not None]
            figures["phones_matched"] = 100 * len(paired) / len(phones)
            if paired:
                figures[f"phones_within_{PHONE_TOLERANCE_MS}ms"] = percent_within(paired, PHONE_TOLERANCE_MS)
            figures |= _averages("phone", paired)
        return {name: round(value, 1) + 0.0 for name, value in figures.items()}  # never -0.0


def percent_within(errors_ms: Sequence[float | None], limit_ms: float) -> float:
    near = sum(error is not None and abs(error) <= limit_ms + ROUNDING_MS for error in errors_ms)
    return 100 * near / len(errors_ms)


def _averages(level: str, errors: Sequence[float]) -> dict[str, float]:
    if not errors:
        return {}
    sizes = [abs(error) for error in errors]
    averages = {"error": fmean(sizes), "median_error": median(sizes), "bias": fmean(errors)}
    return {f"{level}_{name}_ms": value for name, value in averages.items()}


def score_file(reference: Segmentation, result: Segmentation) -> Score:
    score, theirs = Score(left_out=reference.left_out.copy()), result.words
    alphabets = [recognise_alphabet(phone.label for phone in side.phones)[0] for side in (reference, result)]
    matched = match_words([track.words for track in reference.tracks], theirs)
    result_has_words = any(track.has_words for track in result.tracks) or not result.tracks
    for track, links in zip(reference.tracks, matched, strict=True):
        by_word = track.has_words and result_has_words
        for group in _groups(track, links, score):
            found = [theirs[at] for at in sorted({at for index in group for at in links.results[index]})]
            for neighbours in zip([None, *group], group, [*group[1:], None], strict=False):
                score.boundaries += _word_boundaries(track, neighbours, links, theirs, score.counts)
            if by_word:
                word = " ".join(track.words[index].text for index in group)
                own = [phone for index in group for phone in track.words[index].phones]
                other = [phone for each in found for phone in each.phones]
                score.boundaries += _phone_boundaries(track.name, word, own, other, alphabets)
        if by_word:
            pauses = (
                w for w, found in zip(track.words, links.results, strict=True) if w.optional and not found
            )
            loose = sorted([*track.loose_phones, *(phone for pause in pauses for phone in pause.phones)])
            score.boundaries += _phone_boundaries(track.name, "", loose, [], alphabets)
        else:
            own = Segmentation(0, [track]).phones
            score.boundaries += _phone_boundaries(track.name, "", own, result.phones, alphabets)
    if any(track.has_words for track in reference.tracks):
        linked = {at for links in matched for found in links.results for at in found}
        score.counts["result_words_extra"] = sum(
            not word.optional and at not in linked for at, word in enumerate(theirs)
        )
    for boundary in score.boundaries:
        level = "phones" if boundary.kind == "phone_start" else "word_boundaries"
        score.counts.update([level] if boundary.status == "scored" else [level, f"{level}_{boundary.status}"])
    return score


def _groups(track: Track, links: Links, score: Score) -> list[list[int]]:
    """The reference's words, together where they share a word of the result. Pauses are left out."""
    groups: list[list[int]] = []
    for index, (word, found) in enumerate(zip(track.words, links.results, strict=True)):
        if word.optional and not found:
            score.left_out[word.text] += 1
        elif groups and set(found) & set(links.results[groups[-1][-1]]):
            groups[-1].append(index)
        else:
            groups.append([index])
    return groups


def _word_boundaries(
    track: Track,
    neighbours: tuple[int | None, int, int | None],
    links: Links,
    theirs: Sequence[TimedWord],
    counts: Counter[str],
) -> Iterator[Boundary]:
    """`neighbours` is the word's index, between those of the words beside it in its group."""
    before, index, after = neighbours
    word, linked = track.words[index], links.results[index]
    placed = [(at, span) for at in linked if (span := theirs[at].span)]
    confidences = [each for at, _ in placed if (each := theirs[at].confidence) is not None]
    counts["words"] += 1
    counts["words_absent"] += not linked
    counts["words_unplaced"] += bool(linked) and not placed
    counts["words_respelled"] += index in links.respelled
    counts["words_flagged"] += not placed or min(confidences, default=1) < DOUBTFUL_BELOW
    label = " ".join(theirs[at].text for at in linked)
    assert word.span  # a TextGrid has no word without times
    for edge, neighbour in enumerate((before, after)):
        kind: Literal["word_start", "word_end"] = "word_end" if edge else "word_start"
        boundary = Boundary(kind, track.name, word.text, word.text, word.span[edge], "missed", label)
        if placed:
            at, span = placed[-edge]
            if neighbour is None or at not in links.results[neighbour]:
                boundary = boundary._replace(status="scored", result_time=span[edge])
            elif len(theirs[at].text.split()) == 1:  # or an aligner could gain by marking only phrases
                boundary = boundary._replace(status="joined")
        yield boundary


def _phone_boundaries(
    tier: str, word: str, ours: Sequence[Interval], theirs: Sequence[Interval], alphabets: Sequence[Alphabet]
) -> Iterator[Boundary]:
    """Phones pair up where their labels are equal, and one for one between those."""
    own, other = list(comparable_phones(ours, alphabets[0])), list(comparable_phones(theirs, alphabets[1]))
    labels = [label for label, _ in own], [label for label, _ in other]
    if max(map(len, labels)) < _LONGEST_WORD_PHONES:
        blocks = [tuple(block) for block in SequenceMatcher(None, *labels).get_matching_blocks()]
    else:
        blocks = [(b.a, b.b, b.size) for b in Levenshtein.editops(*labels).as_matching_blocks()]
    partners: dict[int, Interval] = {}
    i = j = 0
    for start, other_start, size in blocks:
        if start - i != other_start - j:
            i, j = start, other_start
        partners |= {at: other[at - i + j][1] for at in range(i, start + size)}
        i, j = start + size, other_start + size
    for at, (_, phone) in enumerate(own):
        boundary = Boundary("phone_start", tier, word, phone.label, phone.start, "missed")
        if partner := partners.get(at):
            boundary = boundary._replace(
                status="scored", result_label=partner.label, result_time=partner.start
            )
        yield boundary
