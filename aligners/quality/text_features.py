"""How likely a transcript's English is, word by word, whatever the audio says."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from aligners.quality.language_model import (
    NATS_A_STEP,
    NO_WORD,
    SENTENCE_START,
    UNKNOWN,
    English,
    log_probabilities,
    word_numbers,
)
from aligners.quality.spoken_forms import HESITATIONS, spoken_forms
from aligners.search.prepared_text import PreparedText
from aligners.text.english_lexicon import english_lexicon

_USUAL_FREQUENCY, _USUAL_FITTING = -7.0, 1.5  # nats, for the words that are waived
_MARGIN = 2  # a trigram's context


class TextFeatures(NamedTuple):
    """A transcript as the language model's words. Placed word i is numbers[first[i] : stop[i]]."""

    numbers: np.ndarray
    log_probabilities: np.ndarray
    first: np.ndarray
    stop: np.ndarray
    features: dict[str, np.ndarray]


def text_features(text: PreparedText, placed: np.ndarray, english: English) -> TextFeatures:
    """`placed` are token indexes. Hesitations, repeats and the user's own terms are not held against it."""
    model = english.trigrams
    tokens, opens = text.transcript.tokens, text.compiled.opens_sentence.tolist()
    said = [forms[0] for forms in spoken_forms([token.text for token in tokens], "en")]
    wanted = ~text.compiled.optional
    wanted[placed] = True
    words, spans, previous = [""] * _MARGIN + [SENTENCE_START], np.zeros((len(tokens), 2), np.int64), -1
    for index in np.flatnonzero(wanted).tolist():
        if opens[index] and previous >= 0:
            typed = tokens[previous].text.lower()
            if typed[-1].isalnum():  # only a line ends
                words.append("")
            elif typed.startswith(said[previous][-1]):  # and not "Mr."
                words.append(SENTENCE_START)
        repeated = previous >= 0 and said[index] == said[previous]
        spans[index, 0] = len(words)
        vouched = tokens[index].text in text.own_words and said[index][0] not in english_lexicon()
        words += [""] if repeated or vouched or said[index][0] in HESITATIONS else said[index]
        spans[index, 1], previous = len(words), index
    words += [""] * _MARGIN

    counts = Counter(words)
    vocabulary = list(counts)
    place_of = {word: place for place, word in enumerate(vocabulary)}
    places = np.array([place_of[word] for word in words])
    *own_numbers, unknown, start = word_numbers(model, [*vocabulary, UNKNOWN, SENTENCE_START])
    own = np.array(own_numbers, np.int32)
    own[place_of[""]] = NO_WORD
    unlisted = np.zeros(len(own), np.bool_)
    unlisted[own == unknown] = [
        vocabulary[at] not in english_lexicon() for at in np.flatnonzero(own == unknown)
    ]

    numbers = own[places]
    counted = (numbers != NO_WORD) & (numbers != start)
    in_context = log_probabilities(model, numbers) * counted
    alone = (-NATS_A_STEP * model.unigram_costs[numbers] * counted).astype(np.float32)
    first, stop = spans[placed].T.copy()
    rarest = first + (alone[stop - 1] < alone[first]) * (stop - first - 1)
    is_unknown, repeats = numbers[rarest] == unknown, np.log(list(counts.values()))[places[rarest]]
    fitting = in_context - alone
    waived = np.flatnonzero(numbers[first] == NO_WORD)
    fitting[first[waived]] = fitting[stop[waived]] = _USUAL_FITTING
    features = {
        "frequency": np.where(counted[rarest], alone[rarest], _USUAL_FREQUENCY),
        "error_prone": np.where(
            counted[rarest], -NATS_A_STEP * english.slips.error_costs[numbers[rarest]], -2.5
        ),
        "unknown": is_unknown,
        "unlisted": unlisted[places[rarest]],  # not even in the pronouncing dictionary
        # A rare word that comes again is a name or a term, rather than a slip.
        "rare_repeats": np.minimum(repeats, 2) * (alone[rarest] < -11),
        "follows": fitting[first],
        "leads": fitting[stop],
        "leads_on": fitting[stop + 1],
    }
    return TextFeatures(numbers, in_context, first, stop, features)
