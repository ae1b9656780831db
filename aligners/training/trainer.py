"""The training loop: corpora in, a model file out."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from acoustic.augmentation import read_surroundings
from acoustic.catalogue import find_model
from acoustic.errors import AlignError
from acoustic.features import static_features
from acoustic.locator import STATES_PER_UNIT, Locator
from acoustic.model import Model, load_model, save_model
from acoustic.network import Network
from acoustic.parallel import default_threads, single_threaded_blas
from acoustic.refiner import Refiner
from acoustic.scoring import FRAMES_PER_SECOND
from aligners.corpora.folder import AUDIO_SUFFIXES
from aligners.corpora.layouts import LeftOut, Utterance, read_corpus
from aligners.search.script import Script, build_script
from aligners.training import flat_start, refiner
from aligners.training.calibration import calibrate
from aligners.training.clips import Clip, ClipAudio, prepare_clips
from aligners.training.inventory import Inventory, choose_inventory
from aligners.training.labels import LabelledClip, label_clips
from aligners.training.network import train_network_locator
from aligners.training.options import TrainingOptions
from aligners.training.progress import Progress
from aligners.training.workspace import Workspace

Item = TypeVar("Item")

_HOUR = 3600 * FRAMES_PER_SECOND
# GMMs gain little from more, and this much fits in memory.
_GMM_FRAMES = 3 * _HOUR
_REFINER_FRAMES = 3 * _HOUR
_HELD_OUT_ONE_IN = 25


class Corpus(NamedTuple):
    folder: Path
    language: str


class Report(NamedTuple):
    clips: int
    hours: float
    left_out: list[LeftOut]


def train(
    corpora: Sequence[Corpus],
    target: Path,
    options: TrainingOptions,
    *,
    threads: int | None = None,
    keep_work: bool = False,
    progress: Progress = lambda step, done, remark: None,
) -> Report:
    base = load_model(options.base) if options.base else None
    inventory = choose_inventory(options, base, [corpus.language for corpus in corpora])
    utterances, left_out = _find_utterances(corpora, options.exclude)
    workspace = Workspace(target.with_name(f"{target.name}.work"))
    threads = threads or default_threads()
    with single_threaded_blas():
        clips, audio, unreadable = prepare_clips(
            utterances, workspace, base=options.base, threads=threads, progress=progress
        )
        scripts, unusable = _scripts(clips, inventory)
        left_out += unreadable + unusable
        _require_some(scripts, left_out)
        run = _Run(options, inventory, base, audio, workspace, threads, progress)
        locator = run.first_locator(scripts)
        labelled, mismatched = label_clips(
            list(scripts),
            list(scripts.values()),
            audio,
            locator,
            workspace,
            threads=threads,
            progress=progress,
        )
        left_out += mismatched
        _require_some(labelled, left_out)
        save_model(run.finish(target.stem, locator, labelled), target)
    if not keep_work:
        workspace.remove()
    return Report(len(labelled), sum(len(clip.states) for clip in labelled) / _HOUR, left_out)


@dataclass(frozen=True)
class _Run:
    options: TrainingOptions
    inventory: Inventory
    base: Model | None
    audio: ClipAudio
    workspace: Workspace
    threads: int
    progress: Progress

    def first_locator(self, scripts: dict[Clip, Script]) -> Locator:
        """The base model's if it has the same units, or else a GMM from a flat start."""
        options = self.options
        self.workspace.depend_on(
            self.inventory.units, options.lexicon, options.base and find_model(options.base)
        )
        if self.base and self.base.units == self.inventory.units:
            return self.base.locator

        def run() -> Locator:
            chosen = _sample(list(scripts), list(scripts), _GMM_FRAMES)
            return flat_start.train_gmm_locator(
                [static_features(self.audio.samples(clip), flat_start.FRONT_END) for clip in chosen],
                [scripts[clip] for clip in chosen],
                None,
                unit_count=len(self.inventory.units),
                front_end=flat_start.FRONT_END,
                mixtures=options.mixtures,
                threads=self.threads,
                progress=self.progress,
            )

        self.workspace.depend_on(options.mixtures)
        return Locator.from_arrays(*self.workspace.step("gmm", lambda: run().to_arrays()))

    def finish(self, name: str, locator: Locator, labelled: list[LabelledClip]) -> Model:
        options = self.options
        files = [_audio_files(places) for places in (options.music, options.noise, options.rooms)]
        surroundings = read_surroundings(*files)
        training, held_out = _hold_out(labelled)
        self.workspace.depend_on(options.tied)
        placer = Refiner.from_arrays(
            *self.workspace.step("refiner", lambda: self._refiner(labelled).to_arrays())
        )
        if options.network:
            scorer = self.base.locator.scorer if self.base else None
            locator = train_network_locator(
                training,
                placer,
                self.audio,
                surroundings,
                self.workspace,
                unit_count=len(self.inventory.units),
                epochs=options.epochs,
                start=scorer if isinstance(scorer, Network) else None,
                threads=self.threads,
                progress=self.progress,
            )
        model = Model(
            name=name,
            description=options.description,
            languages=tuple(sorted({clip.clip.language for clip in labelled})),
            unit_kind=self.inventory.kind,
            units=self.inventory.units,
            locator=locator,
            refiner=placer,
            calibration={},
            lexicon=self.inventory.lexicon,
        )
        calibration = calibrate(
            model,
            _sample(held_out, [clip.clip for clip in held_out], 2 * _HOUR),
            self.inventory.readings,
            self.audio,
            surroundings,
            threads=self.threads,
            progress=self.progress,
        )
        return replace(model, calibration=calibration)

    def _refiner(self, labelled: list[LabelledClip]) -> Refiner:
        chosen = _sample(labelled, [clip.clip for clip in labelled], _REFINER_FRAMES)
        return refiner.train_refiner(
            [
                (static_features(self.audio.samples(clip.clip), refiner.FRONT_END), clip.path)
                for clip in chosen
            ],
            self.inventory.units,
            tied=self.options.tied,
            progress=lambda done: self.progress("Training the refiner", done, ""),
        )


def _find_utterances(
    corpora: Sequence[Corpus], exclude: Path | None
) -> tuple[list[Utterance], list[LeftOut]]:
    excluded = set(exclude.read_text("utf-8-sig").split()) if exclude else set()
    utterances, left_out = [], []
    for entry in (entry for corpus in corpora for entry in read_corpus(*corpus)):
        if isinstance(entry, LeftOut):
            left_out.append(entry)
        elif excluded & {entry.speaker, entry.audio.name}:
            left_out.append(
                LeftOut(str(entry.audio), "excluded", "its speaker or name is in the exclude file")
            )
        else:
            utterances.append(entry)
    _require_some(utterances, left_out)
    return utterances, left_out


def _scripts(clips: list[Clip], inventory: Inventory) -> tuple[dict[Clip, Script], list[LeftOut]]:
    scripts, left_out = {}, []
    for clip in clips:
        try:
            script = build_script(*inventory.readings(clip), inventory.units)
        except AlignError as error:
            left_out.append(LeftOut(clip.name, error.code, error.message))
            continue
        if 0 < STATES_PER_UNIT * len(script.likeliest_units()[0]) <= clip.stop - clip.start:
            scripts[clip] = script
        else:
            left_out.append(
                LeftOut(clip.name, "poor_match", "the transcript is empty or too long for the audio")
            )
    return scripts, left_out


def _require_some(usable: Sequence[object] | dict[Clip, Script], left_out: list[LeftOut]) -> None:
    if not usable:
        cause = (
            f"; the first of {len(left_out)} left out is {left_out[0].name}: {left_out[0].message}"
            if left_out
            else ""
        )
        raise AlignError("corpus_empty", f"found no recording with a transcript to train on{cause}")


def _sample(items: list[Item], clips: list[Clip], frames: int) -> list[Item]:
    """A random choice of about `frames` frames, from `items` that belong to `clips`."""
    order = np.random.default_rng(0).permutation(len(items))
    total = np.cumsum([clips[index].stop - clips[index].start for index in order])
    return [items[index] for index in sorted(order[: np.searchsorted(total, frames) + 1])]


def _hold_out(clips: list[LabelledClip]) -> tuple[list[LabelledClip], list[LabelledClip]]:
    """Keep speakers back for calibration: the same ones in every run, so a base model has not heard them."""
    held = [zlib.crc32(clip.clip.speaker.encode()) % _HELD_OUT_ONE_IN == 0 for clip in clips]
    if not 0.01 < np.mean(held) < 0.2:
        held = [index % _HELD_OUT_ONE_IN == 0 for index in range(len(clips))]
    training = [clip for clip, is_held in zip(clips, held, strict=True) if not is_held]
    return training or clips, [clip for clip, is_held in zip(clips, held, strict=True) if is_held]


def _audio_files(places: Sequence[Path]) -> list[Path]:
    def files(place: Path) -> Iterator[Path]:
        if not place.exists():
            raise AlignError("file_not_found", f"{place} does not exist")
        return (
            iter([place])
            if place.is_file()
            else (p for p in place.rglob("*") if p.suffix.lower() in AUDIO_SUFFIXES)
        )

    return [file for place in places for file in sorted(files(place))]
