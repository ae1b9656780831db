"""What the recogniser makes of the typed words in one window.

Whisper expects its own punctuation and case, so the typed words are scored as edits to its own text.
"""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Indel

from aligners.quality.disagreements import Disagreement, find_disagreements, is_hesitation
from aligners.quality.spoken_forms import SpokenForms, spoken_forms
from aligners.recognition.whisper import ScoredText
from aligners.text.spacing import split_punctuation
from aligners.text.splitting import split_chunk

# The bundled classifier refers to these names. Log-probabilities are in nats.
EVIDENCE = np.dtype(
    [
        (name, np.float32)
        for name in (
            "judged",  # 0 where it did not listen, and for hesitations and repeats, which it leaves out
            *("typed", "typed_worst", "typed_next", "typed_tokens"),
            *("differs", "typed_words", "heard_words", "likeness", "word_likeness"),
            *(
                "heard",
                "heard_worst",
                "heard_tokens",
                "lead",
            ),  # its own words there, and their lead over ours
            *("added_before", "added_after", "added_worst", "added_lead"),
            "window_log_probability",
        )
    ]
)
_FOLLOWING_WORDS = 2


class Heard(NamedTuple):
    """A text of the recogniser's, word by word."""

    text: str
    spans: list[tuple[int, int]]
    forms: list[SpokenForms]
    scores: np.ndarray
    """(words, 3): the log-probability, that of the worst token, and the number of tokens."""
    frames: np.ndarray
    """(words, 2), in the window."""

    def word(self, index: int) -> str:
        return self.text[slice(*self.spans[index])]


def read_heard(text: str, score: Callable[[str], ScoredText], language: str) -> Heard:
    spans = [
        (chunk.start() + start, chunk.start() + stop)
        for chunk in re.finditer(r"\S+", text)
        for start, stop, is_word in split_chunk(chunk[0])
        if is_word
    ]
    forms = spoken_forms([text[start:stop] for start, stop in spans], language)
    return Heard(text, spans, forms, *_word_scores(text, spans, score(text)))


def weigh_typed(
    typed: Sequence[str], forms: Sequence[SpokenForms], heard: Heard, score: Callable[[str], ScoredText]
) -> tuple[np.ndarray, list[Disagreement]]:
    """EVIDENCE for each typed word, and where they disagree with those heard."""
    rows, disagreements = np.zeros(len(typed), EVIDENCE), find_disagreements(forms, heard.forms)
    edited, spans, theirs = _edited(typed, forms, heard, disagreements)
    # Typed hesitations agree even with silence, and then have no heard word to take their scores from.
    is_as_heard = heard.spans and not disagreements
    scores = heard.scores[theirs] if is_as_heard else _word_scores(edited, spans, score(edited))[0]
    rows["judged"] = [not is_hesitation(each) for each in forms]
    rows["typed"], rows["typed_worst"], rows["typed_tokens"] = scores.T
    rows["typed_next"][:-1] = scores[1:, 0]
    rows["likeness"] = rows["word_likeness"] = 1
    for ours, others in disagreements:
        own, run = heard.scores[others.start : others.stop], rows[ours.start : ours.stop]
        following = min(_FOLLOWING_WORDS, len(typed) - ours.stop, len(heard.spans) - others.stop)
        lead = heard.scores[others.start : others.stop + following, 0].sum()
        lead -= scores[ours.start : ours.stop + following, 0].sum()
        if len(others) > len(ours):
            rows["added_before"][ours.start : ours.start + 1] = len(others) - len(ours)
            last = rows[max(ours.stop - 1, 0) : ours.stop]
            last["added_after"], last["added_lead"] = len(others) - len(ours), lead
            last["added_worst"] = own[:, 1].min()
        said, rivals = ["".join(forms[at][0]) for at in ours], ["".join(heard.forms[at][0]) for at in others]
        run["differs"], run["typed_words"], run["heard_words"], run["lead"] = 1, len(ours), len(others), lead
        run["heard"], run["heard_worst"] = own[:, 0].sum(), own[:, 1].min(initial=0)
        run["heard_tokens"] = own[:, 2].max(initial=0)
        run["likeness"] = Indel.normalized_similarity("".join(said), "".join(rivals))
        run["word_likeness"] = [
            max((Indel.normalized_similarity(word, rival) for rival in rivals), default=0) for word in said
        ]
        if not others and _is_repeat(forms, ours):
            rows["judged"][max(ours.start - len(ours), 0) : ours.stop + len(ours)] = 0
    rows["window_log_probability"] = heard.scores[:, 0].sum() / (len(heard.scores) + 1)
    return rows, disagreements


def _is_repeat(forms: Sequence[SpokenForms], run: range) -> bool:
    words = forms[run.start : run.stop]
    return words in (forms[max(run.start - len(run), 0) : run.start], forms[run.stop : run.stop + len(run)])


def _edited(
    typed: Sequence[str], forms: Sequence[SpokenForms], heard: Heard, disagreements: list[Disagreement]
) -> tuple[str, list[tuple[int, int]], np.ndarray]:
    """The heard text with the typed words put in, each typed word's span there, and its heard word."""
    text, spans, theirs, done = "", [], [], Disagreement(range(0), range(0))
    closing = Disagreement(range(len(typed), len(typed)), range(len(heard.spans), len(heard.spans)))
    gap = " " if " " in heard.text or heard.text.isascii() else ""
    for ours, others in (*disagreements, closing):
        agreed, matches = range(done.ours.stop, ours.start), range(done.theirs.stop, others.start)
        origin = heard.spans[matches.start][0] if matches else 0
        paired = _pair([forms[at] for at in agreed], [heard.forms[at] for at in matches])
        for match in (matches.start + at for at in paired):
            start, stop = heard.spans[match] if matches else (origin, origin)
            spans.append((len(text) + start - origin, len(text) + stop - origin))
            theirs.append(match)
        text += heard.text[origin : heard.spans[matches.stop - 1][1]] + gap if matches else ""
        for place, at in enumerate(ours):
            model = split_punctuation(heard.word(others[min(place, len(others) - 1)]) if others else "a")
            word = split_punctuation(typed[at]).core.lower().replace("’", "'")
            capital = model.core[:1].isupper() and place < len(others) and model.core[:2] not in ("I", "I'")
            capital |= word.partition("'")[0] == "i" or not text or text.rstrip()[-1:] in ".?!"
            spans.append((len(text), len(text) + len(word)))
            text += word[:1].upper() + word[1:] if capital else word
            text += (
                split_punctuation(heard.word(others[-1])).after if others and at == ours[-1] else ""
            ) + gap
            theirs.append(others.start)
        done = Disagreement(ours, others)
    return text.rstrip(), spans, np.minimum(np.array(theirs, np.int64), len(heard.spans) - 1)


def _pair(ours: Sequence[SpokenForms], theirs: Sequence[SpokenForms]) -> list[int]:
    """For each of our tokens, the one of theirs that starts the same word, given that both say the same."""
    ends = [np.cumsum([0, *(0 if is_hesitation(f) else len(f[0]) for f in side)]) for side in (ours, theirs)]
    places = np.searchsorted(ends[1][1:], ends[0][:-1] * ends[1][-1] // max(ends[0][-1], 1), "right")
    return list(np.clip(places, 0, max(len(theirs) - 1, 0)))


def _word_scores(
    text: str, spans: list[tuple[int, int]], scored: ScoredText
) -> tuple[np.ndarray, np.ndarray]:
    """`Heard`'s scores and frames. Punctuation does not count."""
    scores, frames = np.zeros((len(spans), 3)), np.zeros((len(spans), 2), np.int64)
    is_word = np.array(
        [any(map(str.isalnum, text[max(a, 0) : b])) for a, b in scored.chars.tolist()], np.bool_
    )
    for at, (start, stop) in enumerate(spans):
        first = int(np.searchsorted(scored.chars[:, 1], start, "right"))
        last = max(int(np.searchsorted(scored.chars[:, 0], stop - 1, "right")), first)
        own = scored.log_probabilities[first:last][is_word[first:last]]
        scores[at], frames[at] = (own.sum(), own.min(initial=0), len(own)), scored.frames[[first, last]]
    return scores, frames
