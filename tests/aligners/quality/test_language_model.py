import numpy as np
import pytest

from aligners.quality.language_model import NO_WORD, UNKNOWN, english_model, log_probabilities, word_numbers
from aligners.text.units import ARPABET


@pytest.fixture(scope="module")
def model():
    return english_model().trigrams


def score(model, text):
    return log_probabilities(model, word_numbers(model, text.split())).sum()


@pytest.mark.parametrize("context", ["of the", "i don't", "purple walrus", "zzyzzx and", "<s> he"])
def test_the_words_after_any_context_sum_to_one(model, context):
    size = len(model.hashes)
    rows = np.column_stack(
        (np.tile([NO_WORD, *word_numbers(model, context.split())], (size, 1)), range(size))
    )
    total = np.exp(log_probabilities(model, rows.ravel().astype(np.int32))[3::4]).sum()
    assert total == pytest.approx(1, abs=0.12)  # each figure is rounded to a tenth of a nat


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("they lost their way", "they lost there way"),
        ("a great exhibition of art", "a great exhibation of art"),
        ("bread and butter", "bread in butter"),
    ],
)
def test_prefers_english(model, right, wrong):
    assert score(model, right) > score(model, wrong) + 2


def test_any_other_string_is_the_unknown_word(model):
    unknown, *others = word_numbers(model, [UNKNOWN, "exhibation", "", "\ud800", "日本"])
    assert set(others) == {unknown} != set(word_numbers(model, ["exhibition"]))


def test_the_tree_leads_to_a_word_and_its_homophones(model):
    tree, node = english_model().tree, -1
    for phone in ("DH", "EH", "R"):
        node += 1
        while tree.units[node] != ARPABET.index(phone):
            node = tree.after[node]
    found = tree.words[tree.word_edges[node] : tree.word_edges[node + 1]]
    assert set(word_numbers(model, ["there", "their", "they're"])) <= set(found)
