"""G2P for the languages whose scripts do not spell their sounds."""

from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from aligners.text.g2p.scripts.base import ScriptG2P

_NAMES = {"ar": "arabic", "ja": "japanese", "ko": "korean", "th": "thai", "yue": "cantonese"}
# The large libraries, each behind the extra of its language's name.
_EXTRA_MODULES = {"ja": ("janome",), "th": ("pythainlp", "onnxruntime")}


@cache
def is_installed(language: str) -> bool:
    return language in _NAMES and all(map(find_spec, _EXTRA_MODULES.get(language, ())))


def extra_for(language: str) -> str | None:
    return _NAMES[language] if language in _EXTRA_MODULES else None


def g2p_for(language: str, unit_kind: str) -> "ScriptG2P":
    name = _NAMES[language]
    g2p: ScriptG2P = getattr(import_module(f"{__name__}.{name}"), f"{name.title()}G2P")(unit_kind)
    return g2p
