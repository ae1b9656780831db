import pytest

import aligners


def test_the_margin_is_the_lead_over_the_nearest_rival(example_audio, example_text):
    right = example_text.read_text("utf-8")
    rivals = [right.replace("prudently", word) for word in ("presently", "cabbage")]

    (difference,) = aligners.compare(example_audio, [right, *rivals]).differences

    best, near, far = (reading.score for reading in difference.readings)
    assert best > near > far + 1
    assert difference.margin == pytest.approx(best - near, abs=0.011)
