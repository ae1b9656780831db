"""Finding a Whisper model, and checking that it suits the language, without loading it."""

import json
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from acoustic.errors import AlignError

# Without its own tokenizer.json, faster-whisper would download one.
_FILES = ("model.bin", "config.json", "tokenizer.json")
_ENGLISH_ONLY_TOKENS = 51_864
_WHISPERS_CODES = {"nb": "no", "jv": "jw", "fil": "tl"}


class RecogniserInfo(NamedTuple):
    name: str
    folder: Path
    languages: tuple[str, ...]
    """Whisper's codes."""

    def code_for(self, language: str) -> str:
        """Whisper's code for a primary language subtag."""
        code = _WHISPERS_CODES.get(language, language)
        if code in self.languages:
            return code
        if self.languages == ("en",):
            message = (
                f"recogniser {self.name} is for English only; use a multilingual one for language {language}"
            )
            raise AlignError("invalid_option", message)
        raise AlignError("invalid_option", f"recogniser {self.name} does not know the language {language}")


def list_recognisers(folder: Path | None) -> list[RecogniserInfo]:
    """The subfolders that hold a Whisper model."""
    found = []
    for path in sorted(folder.glob("*/model.bin")) if folder else ():
        try:
            found.append(_describe(path.parent.name, path.parent))
        except AlignError:
            continue
    return found


def find_recogniser(recogniser: str | Path) -> RecogniserInfo:
    """A folder, or one of faster-whisper's names, such as "tiny.en", which it downloads once."""
    if not find_spec("faster_whisper"):
        raise AlignError(
            "missing_extra", "recogniser needs faster-whisper: install alignapi's `recogniser` extra"
        )
    if Path(recogniser).is_dir():
        return _describe(Path(recogniser).absolute().name, Path(recogniser))
    from faster_whisper import available_models, download_model

    if recogniser not in available_models():
        names = ", ".join(available_models())
        message = (
            f"recogniser {str(recogniser)!r} is neither a folder nor the name of a Whisper model ({names})"
        )
        raise AlignError("unknown_recogniser", message)
    for local_files_only in (True, False):
        try:
            return _describe(
                str(recogniser), Path(download_model(recogniser, local_files_only=local_files_only))
            )
        except Exception as error:  # the hub's client raises those of whichever HTTP library it uses
            cause = error
    message = (
        f"recogniser {recogniser} could not be downloaded ({type(cause).__name__}); give its folder instead"
    )
    raise AlignError("unknown_recogniser", message) from cause


def _describe(name: str, folder: Path) -> RecogniserInfo:
    vocabulary = next(folder.glob("vocabulary.*"), folder / "vocabulary.json")
    if lacking := [file for file in (*_FILES, vocabulary.name) if not (folder / file).is_file()]:
        message = (
            f"recogniser {name} is not a Whisper model for faster-whisper: it lacks {', '.join(lacking)}"
        )
        raise AlignError("invalid_recogniser", message)
    try:
        return RecogniserInfo(name, folder.absolute(), _languages(vocabulary, vocabulary.stat().st_mtime_ns))
    except (OSError, ValueError) as error:
        raise AlignError("invalid_recogniser", f"recogniser {name}: {vocabulary.name} is damaged") from error


@lru_cache(maxsize=32)
def _languages(vocabulary: Path, _modified: int) -> tuple[str, ...]:
    """As CTranslate2 does, this tells an English-only model by its size: it has the languages' tokens too."""
    text = vocabulary.read_bytes().decode()
    tokens = json.loads(text) if vocabulary.suffix == ".json" else text.replace("\r\n", "\n").split("\n")[:-1]
    if len(tokens) <= _ENGLISH_ONLY_TOKENS:
        return ("en",)
    return tuple(token[2:-2] for token in tokens[tokens.index("<|en|>") : tokens.index("<|translate|>")])
