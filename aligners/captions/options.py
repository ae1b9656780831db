"""The export options: one list for flags, query parameters and Python keywords."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from acoustic.errors import AlignError

PROFILE_LINE_CHARS = {"default": 42, "broadcast": 32}

CHOICES = {
    "profile": tuple(PROFILE_LINE_CHARS),
    "unspoken": ("keep", "drop"),
    "level": ("words", "phones"),
}

RANGES = {
    "line_chars": (1, 1000),
    "cue_lines": (1, 6),
    "min_cue_seconds": (0, 3600),
    "max_cue_seconds": (0.1, 3600),
    "chars_per_second": (0.1, 1000),
    "gap_frames": (0, 1000),
    "frame_rate": (1, 1000),
}

HELP = {
    "profile": "Caption style: `default` has 42 characters a line, `broadcast` 32.",
    "line_chars": "Most characters on a caption line. By default the profile says.",
    "cue_lines": "Most lines in a cue.",
    "min_cue_seconds": "Shortest time that a cue is shown.",
    "max_cue_seconds": "Longest time that a cue is shown.",
    "chars_per_second": "Fastest reading speed.",
    "gap_frames": "Fewest video frames between two cues.",
    "frame_rate": "Video frames a second, for the gap between cues.",
    "unspoken": "Whether words that were not spoken stay in the captions.",
    "speakers": "Show the transcript's speaker labels in the captions.",
    "word_times": "Give each word of a WebVTT cue its own time.",
    "retime": "When the transcript was a caption file, keep its cues and replace only their times.",
    "level": "Whether CTM and CSV have a row for each word or for each phone.",
}


@dataclass(frozen=True, slots=True, kw_only=True)
class CaptionOptions:
    profile: str = "default"
    line_chars: int | None = None
    cue_lines: int = 2
    min_cue_seconds: float = 5 / 6
    max_cue_seconds: float = 7.0
    chars_per_second: float = 20.0
    gap_frames: int = 2
    frame_rate: float = 24.0
    unspoken: str = "keep"
    speakers: bool = True
    word_times: bool = False
    retime: bool = True
    level: str = "words"

    def __post_init__(self) -> None:
        for field in fields(self):
            name, value = field.name, getattr(self, field.name)
            if name in CHOICES:
                valid, expected = value in CHOICES[name], f"one of {', '.join(CHOICES[name])}"
            elif name in RANGES:
                low, high = RANGES[name]
                whole = field.type is not float
                in_range = isinstance(value, int if whole else int | float) and low <= value <= high
                valid = in_range or (value is None and field.default is None)
                expected = f"a {'whole ' if whole else ''}number from {low} to {high}"
            else:
                valid, expected = isinstance(value, bool), "true or false"
            if not valid:
                raise AlignError("invalid_option", f"{name}: expected {expected}, got {value!r}")
        if self.min_cue_seconds > self.max_cue_seconds:
            raise AlignError(
                "invalid_option",
                f"min_cue_seconds is {self.min_cue_seconds:g}, which is above max_cue_seconds",
            )

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> "CaptionOptions":
        if unknown := keywords.keys() - HELP.keys():
            raise AlignError(
                "unknown_option", f"unknown option {min(unknown)!r}; exports take {', '.join(HELP)}"
            )
        return cls(**keywords)

    @property
    def line_limit(self) -> int:
        return self.line_chars or PROFILE_LINE_CHARS[self.profile]

    @property
    def gap_seconds(self) -> float:
        return self.gap_frames / self.frame_rate
