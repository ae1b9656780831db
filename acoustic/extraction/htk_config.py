"""HCopy's configuration files, as far as they concern turning a waveform into features."""

import math
import re
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from acoustic.errors import AlignError

_KINDS = ("MFCC", "FBANK", "MELSPEC", "PLP")
_QUALIFIERS = "EDATZ0CK"
_SETTING = re.compile(r"(?:(\w+)\s*:\s*)?(\w+)\s*=\s*(.*)")
_MODULES = ("HPARM", "HWAVE", "HSIGP", "HSHELL", "HCOPY")
_TRUTH = {"T": True, "TRUE": True, "F": False, "FALSE": False}
_LONGEST_FILE = 1 << 20

# Ignoring any of these would silently give other numbers than HCopy's. They pass only with these values.
_UNSUPPORTED = {
    "ADDDITHER": "0(\\.0*)?",
    "CMEANDIR": "",
    "DOUBLEFFT": "F(ALSE)?",
    "MATTRANFN": "",
    "SIMPLEDIFFS": "F(ALSE)?",
    "SOURCEKIND": "WAVEFORM|ANON",
    "TARGETFORMAT": "HTK",
    "V1COMPAT": "F(ALSE)?",
    "VARSCALEDIR": "",
    "VARSCALEFN": "",
}
_RANGES = {
    "targetrate": (1, 1e7),
    "windowsize": (1, 1e7),
    "numchans": (2, 1000),
    "numceps": (1, 100),
    "lpcorder": (1, 63),
    "preemcoef": (0, 1),
    "compressfact": (0.01, 1),
    "warpfreq": (0.5, 2),
    "deltawindow": (1, 100),
    "accwindow": (1, 100),
    "thirdwindow": (1, 100),
}


@dataclass(frozen=True, kw_only=True)
class HtkConfig:
    """HTK's own names and defaults. Times are in units of 100 ns."""

    targetkind: str = ""
    sourceformat: str = "HTK"
    sourcerate: float = 0.0
    byteorder: str = "VAX"
    stereomode: str = ""
    targetrate: float = 0.0
    windowsize: float = 256_000.0
    zmeansource: bool = False
    preemcoef: float = 0.97
    usehamming: bool = True
    usepower: bool = False
    numchans: int = 20
    lofreq: float = -1.0
    hifreq: float = -1.0
    warpfreq: float = 1.0
    warplcutoff: float = 0.0
    warpucutoff: float = 0.0
    numceps: int = 12
    ceplifter: int = 22
    cepscale: float = 1.0
    lpcorder: int = 12
    compressfact: float = 0.33
    rawenergy: bool = True
    enormalise: bool = True
    escale: float = 0.1
    silfloor: float = 50.0
    deltawindow: int = 2
    accwindow: int = 2
    thirdwindow: int = 2
    savecompressed: bool = False
    savewithcrc: bool = True
    naturalwriteorder: bool = False

    def __post_init__(self) -> None:
        qualifiers = self.qualifiers
        if self.kind not in _KINDS or not qualifiers <= set(_QUALIFIERS):
            expected = f"one of {', '.join(_KINDS)} with any of _{' _'.join(_QUALIFIERS)}"
            raise invalid_config(f"TARGETKIND: expected {expected}, got {self.targetkind!r}")
        for qualifier, needed in ("AD", "TA"):
            if qualifier in qualifiers and needed not in qualifiers:
                raise invalid_config(f"TARGETKIND: _{qualifier} needs _{needed}")
        if "0" in qualifiers and self.kind not in ("MFCC", "PLP"):
            raise invalid_config("TARGETKIND: _0 needs MFCC or PLP")
        for name, (least, most) in _RANGES.items():
            if not least <= (value := getattr(self, name)) <= most:
                raise invalid_config(f"{name.upper()}: expected {least:g} to {most:.0f}, got {value:g}")
        if self.sourceformat == "NOHEAD" and not 10 <= self.sourcerate <= 10_000:
            raise invalid_config(
                "SOURCERATE: headerless audio needs its sample period, such as 625 for 16 kHz"
            )

    @property
    def kind(self) -> str:
        return self.targetkind.split("_")[0]

    @property
    def qualifiers(self) -> set[str]:
        return set(self.targetkind.split("_")[1:])

    @property
    def delta_windows(self) -> list[int]:
        windows = {"D": self.deltawindow, "A": self.accwindow, "T": self.thirdwindow}
        return [window for qualifier, window in windows.items() if qualifier in self.qualifiers]


def invalid_config(message: str) -> AlignError:
    return AlignError("invalid_htk_config", f"HTK configuration: {message}")


def read_htk_config(path: Path) -> HtkConfig:
    """Like HTK, this passes over settings that it does not know."""
    with path.open("rb") as file:
        data = file.read(_LONGEST_FILE)
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace")
    types = {field.name.upper(): field.type for field in fields(HtkConfig)}
    values: dict[str, Any] = {}
    for number, line in enumerate(text.upper().splitlines(), 1):
        if line.startswith("#INCLUDE"):
            raise invalid_config(f"line {number}: #include is not supported")
        if not (line := line.partition("#")[0].strip()):
            continue
        if not (setting := _SETTING.fullmatch(line)):
            raise invalid_config(f"line {number}: expected NAME = VALUE")
        module, name, value = setting[1], setting[2], setting[3].strip("'\"")
        if module and module not in _MODULES:
            continue
        if name in _UNSUPPORTED and not re.fullmatch(_UNSUPPORTED[name], value):
            raise invalid_config(f"{name} = {value} is not supported")
        if name in types:
            values[name.lower()] = _parse(name, value, types[name])
    return HtkConfig(**values)


def _parse(name: str, value: str, kind: Any) -> Any:
    try:
        if kind is bool:
            return _TRUTH[value]
        if kind is str:
            return value
        if math.isfinite(number := float(value)) and kind(number) == number:
            return kind(number)
    except (KeyError, ValueError):
        pass
    expected = {bool: "T or F", int: "a whole number", float: "a number"}[kind]
    raise invalid_config(f"{name}: expected {expected}, got {value!r}")
