"""Decides where each result goes, and which results are still good from an earlier run."""

import hashlib
from pathlib import Path
from typing import NamedTuple

from acoustic.errors import AlignError
from alignapi import __version__
from alignapi.corpus.cutting import SEGMENTS_FOLDER, is_cut
from alignapi.corpus.journal import Journal
from alignapi.corpus.tasks import Recipe, Task
from aligners.corpora.folder import Pair, Unpaired, scan_folder
from aligners.exports.formats import FORMATS


class Plan(NamedTuple):
    pending: list[Task]
    unchanged: list[Task]
    problems: list[Unpaired]


def plan_run(source: Path, folder: Path, recipe: Recipe, journal: Journal, *, force: bool) -> Plan:
    real_source, real_folder = source.resolve(), folder.resolve()
    nested = real_folder.is_relative_to(real_source) or real_source.is_relative_to(real_folder)
    ours = [real_folder / name for name in (*journal.entries, SEGMENTS_FOLDER)] if nested else []
    inside = [path.relative_to(real_source) for path in ours if path.is_relative_to(real_source)]
    pairs, problems = scan_folder(source, exclude=inside, results=Journal(source).entries)
    if not pairs and not problems:
        raise AlignError("empty_corpus", f"{source} holds no recording with a transcript of the same name")

    def is_input(output: str, pair: Pair) -> bool:
        target = real_folder / output
        if output in journal.entries or not target.exists():
            return False
        return target.resolve().is_relative_to(real_source) or target.resolve() == pair.transcript.resolve()

    plan = Plan([], [], problems)
    settings = _describe_settings(recipe)
    extension = FORMATS[recipe.format].extension
    names = {pair.name for pair in pairs}
    for pair in pairs:
        stem = pair.name
        while is_input(stem + extension, pair) or (stem != pair.name and stem in names):
            stem += ".aligned"
        audio, transcript = _stamp(pair.audio), _stamp(pair.transcript)
        stream = _stamp(pair.audio.with_suffix(".npy"))  # some models read this too
        fingerprint = hashlib.sha256(ascii((settings, audio, transcript, stream)).encode()).hexdigest()[:32]
        task = Task(
            pair,
            stem + extension,
            fingerprint,
            max(1, audio[1]),
            "fingerprint" in journal.entries.get(stem + extension, {}),
        )
        (plan.pending if force or not _is_current(task, folder, recipe, journal) else plan.unchanged).append(
            task
        )
    plan.pending.sort(key=lambda task: -task.size)  # so that no long file is left to run alone at the end
    return plan


def _describe_settings(recipe: Recipe) -> str:
    from acoustic.models.catalogue import list_models

    files = [model.path for model in list_models()]
    files += [value for value in recipe.alignment.values() if isinstance(value, Path)]
    files += [Path(model)] if (model := recipe.alignment["model"]) else []
    files += [Path(folder, "model.bin")] if (folder := recipe.alignment["recogniser"]) else []
    return ascii((__version__, recipe, [_stamp(path) for path in files]))


def _stamp(path: Path) -> tuple[str, int, int]:
    try:
        status = path.stat()
    except OSError:  # aligning it will say why
        return path.name, 0, 0
    return path.name, status.st_size, status.st_mtime_ns


def _is_current(task: Task, folder: Path, recipe: Recipe, journal: Journal) -> bool:
    entry, output = journal.entries.get(task.output, {}), folder / task.output
    if entry.get("fingerprint") != task.fingerprint or not output.is_file():
        return False
    # People correct captions in place, and that work must survive. JSON of another size is damaged.
    size = output.stat().st_size
    intact = size == entry["bytes"] or (size > 0 and recipe.format != "json")
    return intact and is_cut(entry.get("segments", ()), folder / SEGMENTS_FOLDER)
