"""Searching again where the outcome is suspect. With skip arcs some path always survives, right or not."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from aligners.search.compiled_transcript import CompiledTranscript
from aligners.search.costs import COSTS, POOR_FIT_COSTS, TURN_COSTS
from aligners.search.emissions import Emissions
from aligners.search.evidence import FIT
from aligners.search.fit import WordFits, difficulty, word_fits
from aligners.search.leniency import lenient_scores
from aligners.search.path import FILLER, PlacedWords, placed_words
from aligners.search.section_search import FirstPass, join_parts, search_section
from aligners.search.sections import Section


class RetryConfig(NamedTuple):
    beam_factor: float = 4.0
    least_beam_nats: float = 200.0
    more_band_words: int = 15
    most_retries: int = 3
    least_gain_nats: float = 1.0
    suspect_misfit_nats: float = 30.0
    """A word that scores this far below the phone loop, with its pause, may hide something unwritten."""
    firm_fit: float = 0.8
    firm_words: int = 2
    """A suspect stretch reaches out to this many words that fit firmly, on each side."""


RETRY = RetryConfig()


def search_widening(
    emissions: Emissions, compiled: CompiledTranscript, section: Section, beam: float
) -> tuple[Section, FirstPass]:
    """Widen the beam and the band for as long as the path is suspect and that finds a better one."""

    def search(section: Section, beam: float) -> FirstPass:
        found = search_section(emissions, compiled, section, COSTS, beam)
        assert found is not None  # skips and fillers lead through any band
        return found

    found = search(section, beam)
    for _ in range(RETRY.most_retries):
        skips = _skipped_before(placed_words(found.path), compiled, section).any()
        lost_speech = beam < RETRY.least_beam_nats or (found.path.units == FILLER).any()
        if not (found.touches_band or (skips and lost_speech)):
            break
        wider = section.widened(RETRY.more_band_words)
        again = search(wider, max(RETRY.beam_factor * found.beam, RETRY.least_beam_nats))
        if again.total < found.total + RETRY.least_gain_nats:
            break
        section, found = wider, again
    return section, found


def search_suspects_again(
    emissions: Emissions, compiled: CompiledTranscript, section: Section, found: FirstPass
) -> FirstPass:
    """Around skips and badly fitting words, allow for spontaneous speech and for how the model fits there."""
    path, placed = found.path, placed_words(found.path)
    fits = word_fits(path, found.evidence, placed)
    beam = max(found.beam, RETRY.least_beam_nats)
    parts, done = [], 0
    for before, after in _suspect_stretches(found, placed, fits, _skipped_before(placed, compiled, section)):
        inner_start, inner_stop = before >= 0, after < len(placed.words)
        first = placed.first[before] if inner_start else 0
        stop = placed.last[after] + 1 if inner_stop else len(path.units)
        start_frame, stop_frame = path.edges[[first, stop]]
        stretch = section.widened(RETRY.more_band_words).part(
            start_frame,
            stop_frame,
            placed.words[before] if inner_start else 0,
            placed.words[after] + 1 if inner_stop else compiled.word_count,
        )
        costs = COSTS.toward(POOR_FIT_COSTS, float(difficulty(fits.level(start_frame, stop_frame))))
        if compiled.opens_turn[stretch.words].any():
            costs = TURN_COSTS
        adjust = partial(lenient_scores, emissions, stretch.start, costs)
        again = search_section(emissions, compiled, stretch, costs, beam, spontaneous=True, adjust=adjust)
        if again:
            parts += [*[found.part(done, first)] * int(first > done), again._replace(beam=found.beam)]
            done = stop
    return join_parts(
        [*parts, *[found.part(done, len(path.units))] * int(done < len(path.units))], found.total
    )


def _skipped_before(placed: PlacedWords, compiled: CompiledTranscript, section: Section) -> np.ndarray:
    """How many of the section's required words are left out before each placed word, and after the last."""
    required = np.append(0, np.cumsum(~compiled.optional[section.words]))
    ranks = np.searchsorted(section.words, placed.words)
    return np.asarray(required[np.append(ranks, -1)] - required[np.append(0, ranks + 1)])


def _suspect_stretches(
    found: FirstPass, placed: PlacedWords, fits: WordFits, skipped: np.ndarray
) -> Iterator[tuple[int, int]]:
    """The first and last placed word of each. -1 and the count of words stand for the section's ends."""
    count = len(placed.words)
    misfits = np.append(0, np.cumsum(-found.evidence[:, FIT] * (found.path.units != FILLER)))
    edges = np.concatenate(([0], placed.first[1:], [len(found.path.units)]))
    suspect = np.diff(misfits[edges])[:count] > RETRY.suspect_misfit_nats
    # Junction j lies before word j.
    junctions = np.flatnonzero((skipped > 0) | np.append(suspect, False))
    firm = np.flatnonzero((fits.total >= RETRY.firm_fit * fits.phones) & ~suspect)
    padded = np.concatenate(([-1] * RETRY.firm_words, firm, [count] * RETRY.firm_words))
    at = np.searchsorted(firm, junctions)
    firsts, lasts = padded[at], padded[at + 2 * RETRY.firm_words - 1]
    apart = np.flatnonzero(firsts[1:] > lasts[:-1])
    if len(junctions):
        yield from zip(firsts[np.append(0, apart + 1)], lasts[np.append(apart, -1)], strict=True)
