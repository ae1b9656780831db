"""`heard`: the recogniser's words for each doubtful word and speech gap. None is given out twice."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from aligners.recognition.listening import Hearing, Opinion
from aligners.result import DOUBTFUL_BELOW, Gap, HeardGap, Word
from aligners.text.spacing import join_words, split_punctuation

_SLACK_SECONDS = 0.3  # Whisper's times are rough


def with_suggestions(
    words: Sequence[Word], gaps: Sequence[Gap | HeardGap], hearing: Hearing, opinion: Opinion
) -> tuple[list[Word], list[Gap | HeardGap], list[Gap | HeardGap]]:
    """Also gives the gaps in which only hesitations were heard."""
    middles = np.array([((word.start or 0) + (word.end or 0)) / 2 for word in hearing.words])
    speech = [at for at, gap in enumerate(gaps) if gap.kind == "speech"]
    gap_times = np.array([(gaps[at].start, gaps[at].end) for at in speech]).reshape(-1, 2)
    words, gaps, times = list(words), list(gaps), _times(words)
    in_gap: dict[int, list[int]] = defaultdict(list)
    placed = np.zeros(len(middles), np.bool_)

    def nearest_gaps(heard: Sequence[int]) -> list[int]:
        """Those within the slack of these heard words."""
        first = np.searchsorted(gap_times[:, 1], middles[heard[0]] - _SLACK_SECONDS)
        return list(range(first, np.searchsorted(gap_times[:, 0], middles[heard[-1]] + _SLACK_SECONDS)))

    for ours, theirs in opinion.disagreements:
        surplus = len(theirs) > sum(words[at].status == "aligned" for at in ours)
        near = nearest_gaps(theirs) if surplus else []
        if len(ours) == len(theirs) and (not near or all(words[at].status != "aligned" for at in ours)):
            holders = np.arange(len(ours))
        elif theirs and (ours or near):
            holders = _nearest(np.concatenate((times[ours], gap_times[near])), middles[theirs])
        else:
            holders = np.full(len(theirs), -1)
        placed[theirs] = True
        for holder, at in enumerate(ours):
            if (words[at].confidence or 0) < DOUBTFUL_BELOW and opinion.evidence["judged"][at]:
                own = [hearing.words[theirs[place]] for place in np.flatnonzero(holders == holder)]
                words[at] = words[at]._replace(heard=_phrase(own))
        for place in np.flatnonzero(holders >= len(ours)):
            in_gap[speech[near[holders[place] - len(ours)]]].append(theirs[place])
    for at in np.flatnonzero(hearing.hesitations & ~placed).tolist():
        for gap in nearest_gaps([at])[:1]:
            in_gap[speech[gap]].append(at)

    for at, heard in in_gap.items():
        phrase = _phrase([hearing.words[each] for each in sorted(heard)])
        gaps[at] = HeardGap("speech", gaps[at].start, gaps[at].end, phrase)
    return words, gaps, [gaps[at] for at, heard in in_gap.items() if hearing.hesitations[heard].all()]


def _times(words: Sequence[Word]) -> np.ndarray:
    """(words, 2). An unspoken word lies at the end of the aligned one before it."""
    times, end = (
        np.zeros((len(words), 2)),
        next((word.start for word in words if word.start is not None), 0.0),
    )
    for at, word in enumerate(words):
        times[at] = (end, end) if word.start is None else (word.start, word.end)
        end = times[at, 1]
    return times


def _nearest(spans: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """For each moment, the span that it is deepest in, or least far from."""
    return np.asarray(
        np.maximum(spans[:, 0] - moments[:, None], moments[:, None] - spans[:, 1]).argmin(axis=1)
    )


def _phrase(words: Sequence[Word]) -> str:
    """Without the punctuation around it."""
    return split_punctuation(join_words(word.text for word in words)).core
