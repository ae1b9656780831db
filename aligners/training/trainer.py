"""The training loop: corpora in, a model file out."""

import zlib
from collections.abc import Sequence, Sized
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np

from acoustic.augmentation import Surroundings
from acoustic.catalogue import find_model
from acoustic.devices import Device
from acoustic.errors import AlignError
from acoustic.features import static_features
from acoustic.features.front_end import FRAME_RATE
from acoustic.locator import STATES_PER_UNIT, Locator, state_count
from acoustic.model import Model, load_model, save_model
from acoustic.parallel import default_threads, single_threaded_blas
from acoustic.refiner import Refiner
from acoustic.score_adaptation import MOST_FRAMES, fit_correction, merge_non_speech
from acoustic.scorers.streams import Streams
from acoustic.supplied import Supplied
from acoustic.tree import split_gains
from aligners.corpora.layouts import LeftOut, Utterance, read_corpus
from aligners.path import pause_column
from aligners.search.script import Script, build_script
from aligners.text.decoding import decode_text
from aligners.training import flat_start, refiner
from aligners.training.calibration import calibrate
from aligners.training.clips import Clip, ClipAudio, prepare_clips, sample
from aligners.training.first_stream import FirstStream
from aligners.training.front_ends import named_front_end
from aligners.training.inputs import clip_scores
from aligners.training.inventory import Inventory, choose_inventory
from aligners.training.labels import LabelledClip, label_clips
from aligners.training.methods import SUPPLIED, Methods
from aligners.training.network import train_network_locator
from aligners.training.options import TrainingOptions
from aligners.training.progress import Progress
from aligners.training.second_stream import add_second_stream, survey_matrices
from aligners.training.surroundings import read_surroundings
from aligners.training.workspace import Workspace

_HOUR = 3600 * FRAME_RATE
# GMMs gain little from more, and this much fits in memory.
_GMM_FRAMES = 3 * _HOUR
# With less than these, the base model's refiner and calibration are better than new ones.
_LEAST_REFINER_FRAMES = _HOUR // 3
_LEAST_CALIBRATION_FRAMES = _HOUR // 6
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
    if options.trains_network and not find_spec("torch"):
        raise AlignError(
            "missing_extra", "training a network needs PyTorch: install alignapi's `train` extra"
        )
    base = load_model(options.base) if options.base else None
    methods = options.methods
    if base and methods.second_stream and isinstance(base.locator.scorer, Streams):
        raise AlignError("invalid_option", f"second_stream: the base model {base.name} already has one")
    inventory = choose_inventory(options, base, [corpus.language for corpus in corpora])
    driver = Device(options.device).driver
    utterances, left_out = _find_utterances(corpora, options.exclude)
    folder = target.with_name(f"{target.name}.work")
    threads = threads or default_threads()
    surroundings, damaged = read_surroundings(options, folder, progress)
    workspace = Workspace(folder)
    with single_threaded_blas():
        cutter = options.base if base and base.units == inventory.units else None
        clips, audio, unreadable = prepare_clips(
            utterances, workspace, base=cutter, threads=threads, progress=progress
        )
        supplied = None
        if rate := _supplied_rate(methods, base):
            supplied, clips, unfit = survey_matrices(clips, rate)
            workspace.depend_on(unfit)
            left_out += unfit
        scripts, unusable = _scripts(clips, inventory)
        left_out += unreadable + unusable + damaged
        _require_some(scripts, left_out)

        workspace.depend_on(inventory.units, options.lexicon, options.base and find_model(options.base))
        run = _Run(options, inventory, base, audio, surroundings, workspace, threads, progress)
        locator = run.kindred_base.locator if run.kindred_base else run.flat_start(scripts)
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

        placer = run.refiner(labelled, driver.split_gains if driver else split_gains)
        # A GMM fits its training speakers little better than others, so it needs none held out.
        training, held_out = (
            _hold_out(labelled) if options.trains_network or run.kindred_base else (labelled, labelled)
        )
        locator = run.final_locator(locator, training, placer, supplied)
        model = Model(
            name=target.stem,
            description=options.description,
            languages=tuple(sorted({clip.clip.language for clip in labelled})),
            unit_kind=inventory.kind,
            units=inventory.units,
            locator=locator,
            refiner=placer,
            calibration={},
            lexicon=inventory.lexicon,
        )
        hours = _frames(labelled) / _HOUR
        save_model(run.calibrated(model, held_out, hours), target)
    if not keep_work:
        workspace.remove()
    return Report(len(labelled), hours, left_out)


@dataclass(frozen=True)
class _Run:
    options: TrainingOptions
    inventory: Inventory
    base: Model | None
    audio: ClipAudio
    surroundings: Surroundings
    workspace: Workspace
    threads: int
    progress: Progress

    @property
    def kindred_base(self) -> Model | None:
        """A base with other units can lend only its network's hidden layers."""
        return self.base if self.base and self.base.units == self.inventory.units else None

    def flat_start(self, scripts: dict[Clip, Script]) -> Locator:
        def run() -> Locator:
            chosen = sample(list(scripts), _GMM_FRAMES)
            return flat_start.train_gmm_locator(
                [static_features(self.audio.samples(clip), flat_start.FRONT_END) for clip in chosen],
                [scripts[clip] for clip in chosen],
                unit_count=len(self.inventory.units),
                front_end=flat_start.FRONT_END,
                mixtures=self.options.mixtures,
                threads=self.threads,
                progress=self.progress,
            )

        self.workspace.depend_on(self.options.mixtures)
        return Locator.from_arrays(*self.workspace.step("gmm", lambda: run().to_arrays()))

    def refiner(self, labelled: list[LabelledClip], search: refiner.SplitSearch) -> Refiner:
        def run() -> Refiner:
            return refiner.train_refiner(
                [
                    (static_features(self.audio.samples(clip.clip), front_end), clip.path)
                    for clip in sample(labelled, _GMM_FRAMES)
                ],
                self.inventory.units,
                front_end=front_end,
                tied=self.options.tied,
                search=search,
                progress=lambda done: self.progress("Training the refiner", done, ""),
            )

        front_end = named_front_end(self.options.methods.front_end, refiner.FRONT_END)
        self.workspace.depend_on(self.options.tied)
        if self.options.methods.changes_front_end:
            self.workspace.depend_on(front_end)
        elif self.kindred_base and _frames(labelled) < _LEAST_REFINER_FRAMES:
            return self.kindred_base.refiner
        return Refiner.from_arrays(*self.workspace.step("refiner", lambda: run().to_arrays()))

    def final_locator(
        self, labeller: Locator, clips: list[LabelledClip], placer: Refiner, supplied: Supplied | None
    ) -> Locator:
        """`labeller` is the flat start's or the base model's. It stays unless the options replace it."""
        methods, some = self.options.methods, sample(clips, _GMM_FRAMES)
        own = self.first_stream(clips, placer)
        locator = own or labeller
        if methods.second_stream:
            is_supplied = methods.second_stream == SUPPLIED
            source = (
                supplied
                if supplied and is_supplied
                else named_front_end(methods.second_stream, flat_start.FRONT_END)
            )
            locator = add_second_stream(
                locator,
                source,
                some,
                self.audio,
                methods,
                mixtures=self.options.mixtures,
                progress=self.progress,
            )
        return self.corrected(locator, clips) if self.kindred_base and not own else locator

    def first_stream(self, clips: list[LabelledClip], placer: Refiner) -> Locator | None:
        methods = self.options.methods
        if self.options.network:
            return self.network(clips, placer)
        if not (methods.changes_front_end or methods.changes_gaussians):
            return None
        stream = FirstStream(
            sample(clips, _GMM_FRAMES),
            self.audio,
            named_front_end(methods.front_end, flat_start.FRONT_END),
            state_count(len(self.inventory.units)),
            self.options,
            self.progress,
        )
        if methods.tandem:
            return stream.tandem(self.network(clips, placer), placer)
        return stream.imputed() if methods.imputation else stream.plain()

    def network(self, clips: list[LabelledClip], placer: Refiner) -> Locator:
        return train_network_locator(
            clips,
            placer,
            self.audio,
            self.surroundings,
            self.workspace,
            unit_count=len(self.inventory.units),
            epochs=self.options.epochs,
            bottleneck=self.options.methods.tandem == "bottleneck",
            start=self.base.locator.network if self.base else None,
            threads=self.threads,
            progress=self.progress,
        )

    def corrected(self, locator: Locator, clips: list[LabelledClip]) -> Locator:
        plain, pause = replace(locator, correction=None), pause_column(len(self.inventory.units))
        chosen, scores = sample(clips, MOST_FRAMES), []
        for clip in chosen:
            scores.append(merge_non_speech(clip_scores(clip.clip, self.audio, plain), pause))
            self.progress("Adapting", len(scores) / len(chosen), "")
        labels = np.minimum(np.concatenate([clip.states for clip in chosen]), pause)
        return replace(locator, correction=fit_correction(np.concatenate(scores), labels))

    def calibrated(self, model: Model, clips: list[LabelledClip], corpus_hours: float) -> Model:
        if self.kindred_base and _frames(clips) < _LEAST_CALIBRATION_FRAMES:
            return replace(model, calibration=self.kindred_base.calibration)
        calibration = calibrate(
            model,
            sample(clips, 2 * _HOUR),
            self.inventory.readings,
            self.audio,
            self.surroundings,
            corpus_hours=corpus_hours,
            threads=self.threads,
            progress=self.progress,
        )
        return replace(model, calibration=calibration)


def _frames(clips: list[LabelledClip]) -> int:
    return sum(clip.frames for clip in clips)


def _supplied_rate(methods: Methods, base: Model | None) -> float | None:
    """Rows a second, if the new model or its base takes a supplied stream."""
    if methods.second_stream == SUPPLIED:
        return methods.stream_rate
    return base.locator.supplied.rate if base and base.locator.supplied else None


def _find_utterances(
    corpora: Sequence[Corpus], exclude: Path | None
) -> tuple[list[Utterance], list[LeftOut]]:
    excluded = _excluded_names(exclude) if exclude else set()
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


def _excluded_names(path: Path) -> set[str]:
    """Each word is a name, and so is each line, since a name may hold spaces."""
    try:
        text, _ = decode_text(path.read_bytes())
    except AlignError as error:
        raise AlignError("invalid_option", f"exclude: {path} is not a text file") from error
    return {*text.split(), *map(str.strip, text.splitlines())} - {""}


def _scripts(clips: list[Clip], inventory: Inventory) -> tuple[dict[Clip, Script], list[LeftOut]]:
    scripts, left_out = {}, []
    for clip in clips:
        try:
            script = build_script(*inventory.readings(clip), inventory.units)
        except AlignError as error:
            left_out.append(LeftOut(clip.name, error.code, error.message))
            continue
        if 0 < STATES_PER_UNIT * len(script.likeliest_units()[0]) <= clip.frames:
            scripts[clip] = script
        else:
            left_out.append(
                LeftOut(clip.name, "poor_match", "the transcript is empty or too long for the audio")
            )
    return scripts, left_out


def _require_some(usable: Sized, left_out: list[LeftOut]) -> None:
    if not usable:
        cause = (
            f"; the first of {len(left_out)} left out is {left_out[0].name}: {left_out[0].message}"
            if left_out
            else ""
        )
        raise AlignError("corpus_empty", f"found no recording with a transcript to train on{cause}")


def _hold_out(clips: list[LabelledClip]) -> tuple[list[LabelledClip], list[LabelledClip]]:
    """Keep speakers back for calibration: the same ones in every run, so a base model has not heard them."""
    held = [zlib.crc32(clip.clip.speaker.encode()) % _HELD_OUT_ONE_IN == 0 for clip in clips]
    if not 0.01 < np.mean(held) < 0.2:
        held = [index % _HELD_OUT_ONE_IN == 0 for index in range(len(clips))]
    training = [clip for clip, is_held in zip(clips, held, strict=True) if not is_held]
    return training or clips, [clip for clip, is_held in zip(clips, held, strict=True) if is_held]
