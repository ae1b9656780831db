"""Audio to frame scores, a block at a time."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from acoustic.audio import SAMPLE_RATE
from acoustic.features import shared_static_features
from acoustic.model import Model
from acoustic.stopwatch import stage

FRAMES_PER_SECOND = 100
FRAME_SAMPLES = SAMPLE_RATE // FRAMES_PER_SECOND
_BLOCK_FRAMES = 6000


class AudioBlock(NamedTuple):
    """Samples for the `wanted` frames, with enough on either side that blocks leave no seams."""

    samples: np.ndarray
    wanted: slice


class ScoredBlock(NamedTuple):
    scores: np.ndarray
    """float32 (frames, states), from the locator."""
    static: np.ndarray
    """float32 (frames, dimension): the refiner's static features."""
    level_db: np.ndarray


def overlapping_blocks(pieces: Iterable[np.ndarray], context_frames: int) -> Iterator[AudioBlock]:
    """Regroup a stream of samples. Less than a frame at its end is left over."""
    held: list[np.ndarray] = []
    count = lead = 0
    for piece in pieces:
        held.append(piece)
        count += len(piece)
        while count >= (needed := (lead + _BLOCK_FRAMES + context_frames) * FRAME_SAMPLES):
            samples = np.concatenate(held) if len(held) > 1 else held[0]
            stop = lead + _BLOCK_FRAMES
            yield AudioBlock(samples[:needed], slice(lead, stop))
            lead = min(context_frames, stop)
            held = [samples[(stop - lead) * FRAME_SAMPLES :]]
            count = len(held[0])
    if count // FRAME_SAMPLES > lead:
        yield AudioBlock(np.concatenate(held), slice(lead, count // FRAME_SAMPLES))


def score_block(block: AudioBlock, model: Model) -> ScoredBlock:
    with stage("features"):
        located, refined = shared_static_features(
            block.samples, [model.locator.front_end, model.refiner.front_end]
        )
        frames = block.samples[block.wanted.start * FRAME_SAMPLES : block.wanted.stop * FRAME_SAMPLES]
        frames = frames.reshape(-1, FRAME_SAMPLES)
        level_db = 10 * np.log10(np.einsum("ij,ij->i", frames, frames) / FRAME_SAMPLES + 1e-12)
    with stage("frame scores"):
        return ScoredBlock(model.locator.scores(located, block.wanted), refined[block.wanted], level_db)
