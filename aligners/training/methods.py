"""The choice among acoustic methods, as `alignapi train` is told it. See docs/methods.md."""

import math
import re
from dataclasses import dataclass

from acoustic.errors import AlignError

SUPPLIED = "supplied"
CHOICES = {"tandem": ("posteriors", "linear", "corrected", "bottleneck")}
HELP = {
    "front_end": "mfcc, plp, bark-plp or revised-plp, then any of +dense (257 filters), +pitch and +vtln.",
    "tandem": "Append a network's outputs to the GMM's features. Needs the `train` extra.",
    "full_covariance": "Use this many full-covariance Gaussians a state, in place of the diagonal ones.",
    "imputation": "Subtract the noise, and score the features by modified imputation.",
    "second_stream": f"Add a GMM on another front end, or `{SUPPLIED}`: on NAME.npy beside each recording.",
    "stream_weight": "The second stream's share in a score, between 0 and 1.",
    "stream_rate": "Rows a second in a supplied stream.",
    "coupled": "Let the two streams' states drift apart inside a unit.",
}
_FRONT_END = re.compile(r"(mfcc|plp|revised-plp)(\+(dense|pitch|vtln))*|bark-plp(\+(pitch|vtln))*")


@dataclass(frozen=True, kw_only=True)
class Methods:
    front_end: str = "mfcc"
    tandem: str | None = None
    full_covariance: int = 0
    imputation: bool = False
    second_stream: str | None = None
    stream_weight: float = 0.3
    stream_rate: float = 100.0
    coupled: bool = False

    def __post_init__(self) -> None:
        front_end = "mfcc, plp, bark-plp or revised-plp, then any of +dense (not for bark-plp), +pitch, +vtln"
        second, tandem = self.second_stream, CHOICES["tandem"]
        self._expect("front_end", _FRONT_END.fullmatch(self.front_end), front_end)
        if second not in (None, SUPPLIED):
            self._expect("second_stream", _FRONT_END.fullmatch(str(second)), f"{SUPPLIED}, or {front_end}")
        self._expect("tandem", self.tandem in (None, *tandem), f"one of {', '.join(tandem)}")
        self._expect("full_covariance", 0 <= self.full_covariance <= 64, "a number of Gaussians up to 64")
        self._expect("stream_weight", 0 < self.stream_weight < 1, "a number between 0 and 1")
        self._expect("stream_rate", 1 <= self.stream_rate < math.inf, "a number from 1")
        if self.imputation and (self.tandem or self.full_covariance):
            raise AlignError(
                "invalid_option", "`imputation` goes with neither `tandem` nor `full_covariance`"
            )
        if self.imputation and re.search("plp|pitch", self.front_end):
            raise AlignError("invalid_option", "`imputation` needs the front end mfcc, without pitch")
        if not second and (self.coupled or self.stream_weight != Methods.stream_weight):
            raise AlignError("invalid_option", "`coupled` and `stream_weight` need a `second_stream`")
        if second != SUPPLIED and self.stream_rate != Methods.stream_rate:
            raise AlignError("invalid_option", f"`stream_rate` needs `second_stream` {SUPPLIED}")

    @property
    def changes_front_end(self) -> bool:
        return self.front_end != Methods.front_end

    @property
    def changes_gaussians(self) -> bool:
        return bool(self.tandem or self.full_covariance or self.imputation)

    def _expect(self, name: str, is_valid: object, expected: str) -> None:
        if not is_valid:
            raise AlignError("invalid_option", f"{name}: expected {expected}, got {getattr(self, name)!r}")
