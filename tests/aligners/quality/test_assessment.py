import numpy as np
import pytest
import soundfile

import aligners
from acoustic.training.augmentation import AugmentationSources, from_afar


@pytest.fixture(scope="module")
def right(example_text):
    return example_text.read_text()


def flagged(result):
    return {word.text for word in result.words if (word.confidence or 0) < 0.5}


def confidence(result, text):
    return next(word.confidence for word in result.words if word.text == text)


@pytest.mark.parametrize(("said", "typed"), [("there", "their"), ("not", "knot"), ("consider", "considder")])
def test_a_word_that_sounds_the_same_is_doubted_for_its_spelling(example_audio, right, said, typed):
    doubts = [
        1 - confidence(aligners.align(example_audio, right.replace(said, word)), word)
        for word in (said, typed)
    ]
    assert doubts[1] > 2 * doubts[0] + 0.005


def test_the_same_slip_counts_for_more_in_a_poor_transcript(example_audio, right):
    careful = right.replace("there", "their")
    poor = careful.replace("leisure", "pleasure").replace("power", "tower").replace("young man", "yung men")
    alone, among_others = (aligners.align(example_audio, text) for text in (careful, poor))
    assert 1 - confidence(among_others, "their") > 1.3 * (1 - confidence(alone, "their"))


def test_a_lone_gross_error_is_flagged_and_nothing_else(example_audio, right):
    assert flagged(aligners.align(example_audio, right)) == set()
    assert flagged(aligners.align(example_audio, right.replace("leisure", "money"))) == {"money"}


def test_right_words_are_not_flagged_across_a_noisy_room(example_audio, right, tmp_path):
    samples, rate = soundfile.read(example_audio, dtype="float32")
    random = np.random.default_rng(0)
    far = from_afar(samples, AugmentationSources([], [], []), random)
    soundfile.write(tmp_path / "far.wav", (far + random.normal(0, far.std() / 4, len(far))) / 2, rate)
    assert len(flagged(aligners.align(tmp_path / "far.wav", right))) <= 1


def test_taking_turns_is_no_error_with_overlap(example_audio, right):
    text = "Ann: " + right.replace(" to consider", "\nBob: to consider").replace(" in his", "\nAnn: in his")
    result = aligners.align(example_audio, text.replace(" He was", "\nBob: He was"), overlap=True)
    assert flagged(result) == set() and result.word_error_rate.estimate < 0.04
