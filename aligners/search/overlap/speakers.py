"""Searching for each speaker in turn, beside what the others are known to have said."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from acoustic.runtime.stopwatch import stage
from acoustic.runtime.threads import ordered_map
from acoustic.states import STATES_PER_UNIT
from aligners.progress import Run
from aligners.search.compiled_transcript import CompiledTranscript
from aligners.search.costs import COSTS, POOR_FIT_COSTS, Costs
from aligners.search.fit import difficulty, word_fits
from aligners.search.leniency import lenient_scores
from aligners.search.overlap.channels import SpeakerAudio
from aligners.search.overlap.config import OVERLAP
from aligners.search.overlap.turns import UNKNOWN, Turns, speaker_sections, word_windows
from aligners.search.path import PAUSE, pause_column, placed_words
from aligners.search.retry import RETRY
from aligners.search.section_search import FirstPass, join_parts, only_a_pause, search_section
from aligners.search.sections import Section


@dataclass
class Claims:
    """What is known so far of who said what, and when."""

    firm_starts: np.ndarray
    """(words,): the first frame of each word that is firmly placed, or UNKNOWN."""
    explains: np.ndarray
    """bool (words,): it is placed, and fits well enough to explain its frames."""
    phones: dict[int, np.ndarray]
    """For each speaker, (phones, 3): the start, stop and unit of those that explain their frames."""

    def record(self, found: FirstPass, turns: Turns, speakers: Sequence[int]) -> None:
        path, placed = found.path, placed_words(found.path)
        fits = word_fits(path, found.evidence, placed)
        follows = (np.diff(placed.words) == 1) & (np.diff(turns.turns[placed.words]) == 0)
        follows &= (
            path.edges[placed.first[1:]] - path.edges[placed.last[:-1] + 1] < OVERLAP.longest_word_frames
        )
        total, phones = (
            values + np.append(0, values[:-1] * follows) + np.append(values[1:] * follows, 0)
            for values in (fits.total, fits.phones)
        )
        fitting = fits.total >= OVERLAP.taken_fit * fits.phones
        firm = fitting & (phones >= OVERLAP.firm_phones) & (total >= OVERLAP.firm_fit * phones)
        own = np.isin(turns.speakers, speakers)
        self.firm_starts[own], self.explains[own] = UNKNOWN, False
        self.explains[placed.words[fitting]] = True
        self.firm_starts[placed.words[firm]] = fits.starts[firm]
        segments = np.flatnonzero(np.isin(path.words, placed.words[fitting]))
        rows = np.column_stack((path.edges[segments], path.edges[segments + 1], path.units[segments]))
        for speaker in speakers:
            self.phones[speaker] = rows[turns.speakers[path.words[segments]] == speaker]

    def units_of(self, speakers: Iterable[int], start: int, stop: int) -> np.ndarray:
        """For these frames, the unit that one of the speakers says, or PAUSE."""
        units = np.full(stop - start, PAUSE)
        for rows in map(self.phones.__getitem__, speakers):
            near = rows[np.searchsorted(rows[:, 1], start, "right") : np.searchsorted(rows[:, 0], stop)]
            for first, last, unit in (near - (start, start, 0)).tolist():
                units[max(first, 0) : last] = unit
        return units


def search_speakers(
    sources: Sequence[SpeakerAudio], compiled: CompiledTranscript, turns: Turns, ordered: FirstPass, run: Run
) -> Iterator[FirstPass]:
    """Each speaker's path through their own audio, starting from the `ordered` path of all the words."""
    frames, speakers = sources[0].emissions.frames, range(turns.speaker_count)
    claims = Claims(np.full(compiled.word_count, UNKNOWN), np.zeros(compiled.word_count, bool), {})
    claims.record(ordered, turns, speakers)
    fits = word_fits(ordered.path, ordered.evidence, placed_words(ordered.path))
    slack = np.full(compiled.word_count, OVERLAP.order_slack_frames)

    def search(speaker: int, section: Section) -> FirstPass:
        source = sources[speaker]
        emissions = source.emissions
        if not len(section.words):
            return only_a_pause(section, emissions.unit_count)
        with stage("search"):
            level = fits.level(np.array(section.start), np.array(section.stop))
            costs = COSTS.toward(POOR_FIT_COSTS, max(float(difficulty(level)), OVERLAP.least_difficulty))
            audible = [at for at in speakers if at != speaker and _share_audio(source, sources[at])]
            costs = costs._replace(frame_in_sentence=OVERLAP.frame_in_sentence_nats)
            others = claims.units_of(audible, section.start, section.stop)
            adjust = partial(_beside_others, source, section, others, costs)
            beam = max(ordered.beam, RETRY.least_beam_nats)
            found = search_section(emissions, compiled, section, costs, beam, spontaneous=True, adjust=adjust)
            return found or only_a_pause(section, emissions.unit_count)

    for round_, round_run in enumerate(run.each(OVERLAP.rounds), 1):
        for speaker, step in zip(speakers, round_run.each(len(speakers)), strict=True):
            words = np.flatnonzero(turns.speakers == speaker)
            windows = word_windows(turns, claims.firm_starts, words, slack, frames)
            sections = speaker_sections(words, *windows, claims.firm_starts, frames)
            parts = []
            for part in ordered_map(partial(search, speaker), sections, run.threads):
                parts.append(part)
                step.report(part.path.edges[-1] / frames)
            found = join_parts(parts, 0.0)
            claims.record(found, turns, [speaker])
            if round_ == OVERLAP.rounds:
                yield found
        lengths = np.bincount(turns.turns)
        is_lost = (lengths >= OVERLAP.lost_turn_words) & (
            np.bincount(turns.turns, claims.explains) < lengths / 4
        )
        slack[is_lost[turns.turns]] = OVERLAP.lost_turn_slack_frames


def _share_audio(first: SpeakerAudio, second: SpeakerAudio) -> bool:
    return first is second or first.crosstalk is None or second.crosstalk is None


def _beside_others(
    source: SpeakerAudio, section: Section, others: np.ndarray, costs: Costs, scores: np.ndarray
) -> np.ndarray:
    """Where others speak, this speaker may be silent at no cost, and a word need not fit well."""
    pause, frames = pause_column(source.emissions.unit_count), slice(section.start, section.stop)
    adjusted = lenient_scores(source.emissions, section.start, costs, scores)
    taken = np.flatnonzero(others != PAUSE)
    lifted = scores[taken, :pause] + OVERLAP.taken_lift_nats
    adjusted[taken, :pause] = lifted.clip(-OVERLAP.taken_floor_nats, OVERLAP.taken_gain_nats)
    same = taken[:, None], STATES_PER_UNIT * others[taken, None] + np.arange(STATES_PER_UNIT)
    adjusted[same] = np.minimum(adjusted[same], -OVERLAP.same_unit_nats)
    adjusted[taken, pause : pause + 2] = 0
    if source.crosstalk is not None:
        leaked = np.flatnonzero(source.crosstalk[frames])
        adjusted[leaked, :pause] = np.minimum(adjusted[leaked, :pause], -OVERLAP.crosstalk_nats)
        adjusted[leaked, pause : pause + 2] = 0
    return adjusted
