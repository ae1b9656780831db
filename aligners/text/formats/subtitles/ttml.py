"""TTML, and its older name DFXP: each <p> is a cue."""

import re
from fractions import Fraction
from typing import NamedTuple

from aligners.text.formats.document import Document, TimeBase
from aligners.text.formats.safe_xml import XmlReader
from aligners.text.formats.subtitles.cues import Run, ShownCue, cue_document, tidy_runs
from aligners.text.formats.subtitles.ttml_styling import Attributes, StyleSheet
from aligners.text.formats.timecode import timecode_seconds

_START_TAG = re.compile(r"""<(?:[^>"']|"[^"]*"|'[^']*')*+>""")
_NUMBER = r"\d{1,18}(?:\.\d+)?"


class _Scope(NamedTuple):
    """What an element hands down to its children."""

    styling: Attributes
    begin: float = 0.0
    agent: str | None = None
    hidden: bool = False
    keeps_lines: bool = False


class _TtmlReader(XmlReader):
    def __init__(self, source: str) -> None:
        super().__init__("TTML", "utf-8")
        self.cues: list[ShownCue] = []
        self.time_base: TimeBase | None = None
        self._times_nest = True
        self._sheet = StyleSheet()
        self._source = source
        # XML allows nothing before its declaration, but editors leave blank lines there.
        self.data = source.lstrip().encode()
        self._byte, self._char = 0, len(source) - len(source.lstrip())
        self._scopes = [_Scope({})]
        self._seconds = {"h": 3600.0, "m": 60.0, "s": 1.0, "ms": 0.001, "f": 1 / 30, "t": 1.0}
        self._names: dict[str | None, str] = {}
        self._agent_id: str | None = None
        self._cue: ShownCue | None = None
        self._turns: list[list[Run]] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        parent = self._scopes[-1]
        if not self.path:
            self._set_rates(attributes)
        begin, end, length = (self._time(attributes.get(key, "")) for key in ("begin", "end", "dur"))
        self._sheet.define(name, self.path[-1] if self.path else None, attributes)
        origin = parent.begin if self._times_nest else 0.0
        scope = _Scope(
            parent.styling | self._sheet.own(attributes) if self.path else {},
            parent.begin if begin is None else origin + begin,
            attributes.get("agent", parent.agent),
            parent.hidden or name in ("head", "metadata") or attributes.get("ruby") in ("text", "delimiter"),
            attributes["space"] == "preserve" if "space" in attributes else parent.keeps_lines,
        )
        self._scopes.append(scope)
        if name == "agent":
            self._agent_id = attributes.get("id")
        elif name == "br":
            self._add("\n")
        elif name == "p" and not scope.hidden and "p" not in self.path:
            tag = _START_TAG.match(self._source, self._offset())
            assert tag  # the parser has just accepted it
            stop = origin + end if end is not None else None if length is None else scope.begin + length
            start = None if begin is None and stop is None else scope.begin
            position = self._sheet.position(scope.styling)
            self._cue = ShownCue(start, stop, (), position, tag.span(), (tag.end(), tag.end()))

    def end(self, name: str) -> None:
        self._scopes.pop()
        if name == "p" and self._cue and "p" not in self.path:
            runs: list[Run] = []
            for turn in self._turns:
                runs += [Run(" ", speaker=turn[0].speaker)] * bool(runs) + tidy_runs(turn)
            body = (self._cue.body[0], max(self._cue.body[0], self._offset()))
            self.cues.append(self._cue._replace(runs=runs, body=body))
            self._cue, self._turns = None, []

    def characters(self, text: str) -> None:
        if self.path[-2:] == ["agent", "name"] and text.strip():
            self._names.setdefault(self._agent_id, " ".join(text.split()))
        self._add(text if self._scopes[-1].keeps_lines else text.replace("\n", " "))

    def _add(self, text: str) -> None:
        scope = self._scopes[-1]
        if not self._cue or scope.hidden:
            return
        speaker = self._names.get(scope.agent, scope.agent) if scope.agent else None
        if text.strip() and (not self._turns or self._turns[-1][0].speaker != speaker):
            self._turns.append([])
        if self._turns:
            self._turns[-1].append(Run(text, self._sheet.style(scope.styling), speaker))

    def _offset(self) -> int:
        """The parser's position in characters; it counts bytes."""
        self._char += len(self.data[self._byte : self.parser.CurrentByteIndex].decode())
        self._byte = self.parser.CurrentByteIndex
        return self._char

    def _set_rates(self, attributes: dict[str, str]) -> None:
        def numbers(name: str) -> list[int]:
            return [int(digits) for digits in re.findall(r"[1-9]\d{0,17}", attributes.get(name, ""))]

        scale = [*numbers("frameRateMultiplier"), 1, 1]
        for rate in numbers("frameRate")[:1]:
            self._seconds["f"] = self._seconds["t"] = scale[1] / (scale[0] * rate)
        for rate in numbers("tickRate")[:1]:
            self._seconds["t"] = 1 / rate
        smpte = attributes.get("timeBase") == "smpte"
        frame_rate = Fraction([*numbers("frameRate"), 30][0] * scale[0], scale[1])
        if (smpte or numbers("frameRate")) and frame_rate >= 1:
            self.time_base = TimeBase(frame_rate, smpte and attributes.get("dropMode") == "dropNTSC", smpte)
        # Discontinuous timecodes are labels, not offsets from their parent's.
        self._times_nest = not (smpte and attributes.get("markerMode") == "discontinuous")

    def _time(self, value: str) -> float | None:
        if offset := re.fullmatch(rf"({_NUMBER})(h|ms|m|s|f|t)?", value.strip()):
            return float(offset[1]) * self._seconds[offset[2] or "s"]
        if clock := re.fullmatch(rf"(\d{{1,9}}):(\d\d?):({_NUMBER})(?:[:;]({_NUMBER}))?", value.strip()):
            hours, minutes, seconds, frames = map(float, clock.groups("0"))
            if self.time_base and self.time_base.smpte:
                return timecode_seconds(hours, minutes, seconds, frames, *self.time_base[:2])
            return 3600 * hours + 60 * minutes + seconds + frames * self._seconds["f"]
        return None


def read_ttml(source: str, *, literal: bool = False) -> Document:
    """`literal` takes repeated lines for speech."""
    reader = _TtmlReader(source)
    reader.read([reader.data])
    repeats = [0] * len(reader.cues) if literal else None
    return cue_document("ttml", source, reader.cues, time_base=reader.time_base, repeats=repeats)
