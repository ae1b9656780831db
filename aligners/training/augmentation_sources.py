"""Reading the music, noise and rooms that training speech is mixed with."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from acoustic.audio import SAMPLE_RATE, AudioStream
from acoustic.errors import AlignError
from acoustic.training.augmentation import AugmentationSources
from aligners.corpora.folder import AUDIO_SUFFIXES
from aligners.corpora.layouts import LeftOut
from aligners.training.options import TrainingOptions
from aligners.training.progress import Progress
from aligners.training.workspace import Saved, Workspace

_LONGEST_SAMPLES = 150 * SAMPLE_RATE


def read_augmentation_sources(
    options: TrainingOptions, folder: Path, progress: Progress
) -> tuple[AugmentationSources, list[LeftOut]]:
    kinds = {"music": options.music, "noise": options.noise, "rooms": options.rooms}
    files = [(kind, file) for kind, places in kinds.items() for file in _audio_files(places)]

    def run() -> Saved:
        recordings, left_out = {}, []
        for index, (kind, file) in enumerate(files):
            try:
                recordings[f"{kind}.{index:08}"] = _beginning(file)
            except AlignError as error:
                left_out.append(LeftOut(str(file), error.code, error.message))
            progress("Decoding music and noise", (index + 1) / len(files), "")
        return recordings, left_out

    workspace = Workspace(folder)
    workspace.depend_on(files)
    recordings, left_out = workspace.step("surroundings", run)
    music, noise, rooms = (
        [recordings[key] for key in sorted(recordings) if key.startswith(kind)] for kind in kinds
    )
    return AugmentationSources(music, noise, rooms), [LeftOut(*row) for row in left_out]


def _audio_files(places: Sequence[Path]) -> list[Path]:
    files = []
    for place in places:
        if not place.exists():
            raise AlignError("file_not_found", f"{place} does not exist")
        inside = (path for path in place.rglob("*") if path.suffix.lower() in AUDIO_SUFFIXES)
        found = [place] if place.is_file() else sorted(inside)
        if not found:
            raise AlignError("file_not_found", f"{place} holds no recording")
        files += found
    return files


def _beginning(file: Path) -> np.ndarray:
    blocks = []
    with AudioStream(file) as stream:
        for block in stream.blocks():
            blocks.append(block.astype(np.float16))
            if sum(map(len, blocks)) >= _LONGEST_SAMPLES:
                break
    samples = np.concatenate(blocks)
    if len(samples) < SAMPLE_RATE // 20 or not samples.any():
        raise AlignError("empty_audio", "the recording is silent or too short")
    return samples
