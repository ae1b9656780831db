"""Training a network locator on labelled clips and a degraded copy of each."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from acoustic.augmentation import Surroundings, change_speed, degrade, synthesise_music
from acoustic.features import static_features
from acoustic.locator import Locator
from acoustic.network import Network
from acoustic.network_examples import FRONT_END, Examples
from acoustic.parallel import ordered_map
from acoustic.refiner import Refiner
from aligners.path import pause_column
from aligners.training.clips import ClipAudio
from aligners.training.labels import LabelledClip
from aligners.training.progress import Progress
from aligners.training.refiner import realign
from aligners.training.workspace import Saved, Workspace


def train_network_locator(
    clips: Sequence[LabelledClip],
    refiner: Refiner,
    audio: ClipAudio,
    surroundings: Surroundings,
    workspace: Workspace,
    *,
    unit_count: int,
    epochs: float,
    start: Network | None,
    bottleneck: bool,
    threads: int,
    progress: Progress,
) -> Locator:
    from acoustic.network_training import train_network

    pause = pause_column(unit_count)

    def versions(index: int) -> list[tuple[np.ndarray, np.ndarray]]:
        random = np.random.default_rng(index)
        clean = audio.samples(clips[index].clip)
        degraded = degrade(
            change_speed(clean, random) if random.random() < 0.5 else clean, surroundings, random
        )
        # The refiner's boundaries are sharper than those of the locator that labelled the clip.
        states = np.minimum(
            realign(static_features(clean, refiner.front_end), clips[index].path, refiner)[1], pause
        )
        return [
            (features, states[((np.arange(len(features)) + 0.5) * len(states) / len(features)).astype(int)])
            for features in map(_features, (clean, degraded))
        ]

    def prepare() -> Saved:
        lengths = []
        with (
            workspace.path("speech").open("wb") as speech,
            workspace.path("speech-labels").open("wb") as labels,
        ):
            for done, pair in enumerate(ordered_map(versions, range(len(clips)), threads), 1):
                for features, states in pair:
                    speech.write(features.tobytes())
                    labels.write(states.astype(np.int16).tobytes())
                    lengths.append(len(features))
                progress("Augmenting", done / len(clips), "")
        return {"lengths": np.array(lengths)}, None

    workspace.depend_on(list(map(len, surroundings.rooms)))
    lengths = workspace.step("augmented", prepare)[0]["lengths"]
    stops = np.cumsum(lengths)
    tunes = [synthesise_music(np.random.default_rng(seed)) for seed in range(len(surroundings.music) // 2)]
    examples = Examples(
        np.asarray(np.memmap(workspace.path("speech"), np.float16, "r")).reshape(-1, FRONT_END.bands),
        np.asarray(np.memmap(workspace.path("speech-labels"), np.int16, "r")),
        np.column_stack((stops - lengths, stops)),
        np.cumsum(np.repeat(_chances(clips, pause), 2)),
        pause,
        [_features(samples) for samples in [*surroundings.music, *tunes]],
        [_features(samples) for samples in surroundings.noise],
    )
    workspace.depend_on(epochs, list(map(len, [*surroundings.music, *surroundings.noise])))
    network = train_network(
        examples,
        frames=int(epochs * sum(len(clip.states) for clip in clips)),
        start=start,
        checkpoint=workspace.path("bottleneck.pt" if bottleneck else "network.pt"),
        bottleneck=bottleneck,
        threads=threads,
        report=lambda done, loss: progress("Training the network", done, f"cross-entropy {loss:.3f}"),
    )
    return Locator(FRONT_END, network)


def _features(samples: np.ndarray) -> np.ndarray:
    return static_features(samples.astype(np.float32), FRONT_END).astype(np.float16)


def _chances(clips: Sequence[LabelledClip], pause: int) -> np.ndarray:
    """Draw clips by their amount of speech, but less often from languages and speakers that have much."""
    speech = np.array([np.count_nonzero(clip.states < pause) for clip in clips], np.float64)
    by_language: Counter[str] = Counter()
    by_speaker: Counter[str] = Counter()
    for clip, frames in zip(clips, speech, strict=True):
        by_language[clip.clip.language] += frames
        by_speaker[clip.clip.speaker] += frames
    language = np.array([by_language[clip.clip.language] for clip in clips])
    speaker = np.array([by_speaker[clip.clip.speaker] for clip in clips])
    return speech / language**0.4 / np.maximum(speaker, 60_000) ** 0.3
