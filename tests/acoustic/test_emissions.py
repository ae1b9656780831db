"""Long audio is handled in pieces; none of that may show."""

import numpy as np
import pytest

from acoustic.audio import read_audio
from acoustic.emissions import AudioBlock, overlapping_blocks, score_block
from acoustic.models.model import load_model
from acoustic.runtime.row_store import RowStore
from acoustic.runtime.threads import ordered_map


def test_blocks_give_the_scores_of_the_whole(example_audio):
    model, samples = load_model("en-1"), np.tile(read_audio(example_audio), 13)
    pieces = np.split(samples, np.sort(np.random.default_rng(0).integers(len(samples), size=9)))

    blocks = [
        score_block(block, model)
        for block in overlapping_blocks(pieces, model.first_pass_model.context_frames)
    ]

    whole = score_block(AudioBlock(samples, slice(0, len(samples) // 160)), model)
    assert len(blocks) == 3
    for parts, expected in zip(zip(*blocks, strict=True), whole, strict=True):
        np.testing.assert_allclose(np.concatenate(parts), expected, atol=0.01)


@pytest.mark.parametrize("rows", [10, 30_000])
def test_a_row_store_returns_what_went_in(rows):
    matrix = np.random.default_rng(0).random((3 * rows, 120), np.float32)
    store = RowStore()
    for block in np.split(matrix, 3):
        store.append(block)

    np.testing.assert_array_equal(store.read(rows - 3, 2 * rows + 1), matrix[rows - 3 : 2 * rows + 1])
    np.testing.assert_array_equal(store.starting_at(7).read(1, 5), matrix[8:12])
    store.close()


def test_ordered_map_keeps_order_and_reads_little_ahead():
    taken = []
    results = ordered_map(lambda number: number**2, (taken.append(n) or n for n in range(100)), 3)
    assert next(results) == 0
    assert len(taken) <= 5
    assert list(results) == [number**2 for number in range(1, 100)]
