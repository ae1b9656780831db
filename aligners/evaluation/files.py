"""Pairs each reference with the result of the same name."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from acoustic.errors import AlignError
from aligners.corpora.folder import Unpaired, is_result, walk_folder

_ALIGNED = ".aligned"  # what `corpus` adds to a name that is taken


class FilePair(NamedTuple):
    name: str
    reference: Path
    result: Path | None
    passed_over: tuple[Path, ...] = ()  # other results of that name


class Pairing(NamedTuple):
    pairs: list[FilePair]
    extra_results: list[Path]
    unlisted: list[Unpaired]  # folders


def pair_files(results: Path, references: Path, *, skipped: Collection[str], share_files: bool) -> Pairing:
    """`skipped` names folders in `results`. Only with `share_files` is a file in a folder its own result."""
    for path in (results, references):
        if not path.exists():
            raise AlignError("io_error", f"{path}: No such file or directory")
    if not results.is_dir() and not references.is_dir():
        return Pairing([FilePair(references.stem, references, results)], [], [])
    unlisted: list[Unpaired] = []
    wanted = _listing(references, (".textgrid",), {*skipped, *_inside(results, references)}, unlisted)
    if results.resolve() == references.resolve():
        wanted = {path: name for path, name in wanted.items() if not name.endswith(_ALIGNED)}
    if not wanted:
        raise AlignError("nothing_to_evaluate", f"{references} holds no TextGrid; the references come second")
    given = _listing(results, (".json", ".textgrid"), {*skipped, *_inside(references, results)}, unlisted)
    own = set() if share_files else {path.resolve() for path in wanted}
    by_name: dict[str, list[Path]] = defaultdict(list)
    for path, name in sorted(given.items(), key=lambda item: _preference(item[0])):
        if path.resolve() not in own:
            by_name[_key(name)].append(path)

    # Where the folders are laid out differently, a file's own name is enough if no other file has it.
    bases = Counter(_base(name) for name in wanted.values())
    by_base = defaultdict(list)
    for name in by_name:
        by_base[_base(name)].append(name)
    pairs, claimed = [], set()
    for path, name in sorted(wanted.items(), key=lambda item: item[1]):
        key = _key(name)
        if key not in by_name and bases[_base(name)] == len(by_base[_base(name)]) == 1:
            key = by_base[_base(name)][0]
        claimed.add(key)
        found = by_name.get(key, [])
        pairs.append(FilePair(name, path, found[0] if found else None, tuple(found[1:])))
    if not any(pair.result for pair in pairs):
        others = f"such as {next(iter(by_name))!r}" if by_name else "it has none"
        message = f"no result in {results} ({others}) has the name of a reference (such as {pairs[0].name!r})"
        raise AlignError("nothing_to_evaluate", message)
    extra = [paths[0] for name, paths in by_name.items() if name not in claimed and references.is_dir()]
    return Pairing([pair for pair in pairs if pair.result or results.is_dir()], sorted(extra), unlisted)


def _listing(
    root: Path, suffixes: tuple[str, ...], excluded: set[str], unlisted: list[Unpaired]
) -> dict[Path, str]:
    """Each file, with its path below the root less its extension."""
    if not root.is_dir():
        return {root: root.stem}
    return {
        root / folder / name: folder + name.rpartition(".")[0]
        for folder, names in walk_folder(root, excluded, unlisted)
        for name in names
        if name.lower().endswith(suffixes)
    }


def _inside(path: Path, folder: Path) -> list[str]:
    path, folder = path.resolve(), folder.resolve()
    return [path.relative_to(folder).as_posix()] if path.is_relative_to(folder) else []


def _key(name: str) -> str:
    while name.endswith(_ALIGNED):
        name = name.removesuffix(_ALIGNED)
    return unicodedata.normalize("NFC", name)


def _base(name: str) -> str:
    return _key(name).rpartition("/")[2].casefold()


def _preference(path: Path) -> tuple[bool, bool, bool]:
    """Our JSON holds the most. Other JSON is probably the transcript."""
    is_json = path.suffix.lower() == ".json"
    return not (is_json and is_result(path)), is_json, not path.stem.endswith(_ALIGNED)
