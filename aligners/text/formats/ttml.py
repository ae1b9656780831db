"""TTML, and its older name DFXP: each <p> is a cue."""

import re
from typing import NamedTuple

from aligners.text.formats.document import Document, Extract, SourceCue, tidy_lines
from aligners.text.formats.safe_xml import XmlReader

_START_TAG = re.compile(r"""<(?:[^>"']|"[^"]*"|'[^']*')*+>""")
_NUMBER = r"\d{1,18}(?:\.\d+)?"


class _Scope(NamedTuple):
    """What an element hands down to its children."""

    begin: float = 0.0
    agent: str | None = None
    hidden: bool = False
    keeps_lines: bool = False


class _TtmlReader(XmlReader):
    def __init__(self, source: str) -> None:
        super().__init__("TTML", "utf-8")
        self.extract = Extract()
        self.cues: list[SourceCue] = []
        self._source = source
        # XML allows nothing before its declaration, but editors leave blank lines there.
        self.data = source.lstrip().encode()
        self._byte, self._char = 0, len(source) - len(source.lstrip())
        self._scopes = [_Scope()]
        self._seconds = {"h": 3600.0, "m": 60.0, "s": 1.0, "ms": 0.001, "f": 1 / 30, "t": 1.0}
        self._names: dict[str | None, str] = {}
        self._agent_id: str | None = None
        self._cue: SourceCue | None = None
        self._runs: list[tuple[list[str], str | None]] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        parent = self._scopes[-1]
        if not self.path:
            self._set_rates(attributes)
        begin, end, length = (self._time(attributes.get(key, "")) for key in ("begin", "end", "dur"))
        scope = _Scope(
            parent.begin + (begin or 0.0),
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
            stop = parent.begin + end if end is not None else None if length is None else scope.begin + length
            start = None if begin is None and stop is None else scope.begin
            self._cue = SourceCue((0, 0), start, stop, tag.span(), (tag.end(), tag.end()))

    def end(self, name: str) -> None:
        self._scopes.pop()
        if name == "p" and self._cue and "p" not in self.path:
            runs = [(tidy_lines("".join(pieces)), speaker) for pieces, speaker in self._runs]
            runs = [(" " * bool(index) + text, speaker) for index, (text, speaker) in enumerate(runs)]
            body = (self._cue.body[0], max(self._cue.body[0], self._offset()))
            self.cues.append(self._cue._replace(chars=self.extract.add(*runs), body=body))
            self._cue, self._runs = None, []

    def characters(self, text: str) -> None:
        if self.path[-2:] == ["agent", "name"] and text.strip():
            self._names.setdefault(self._agent_id, " ".join(text.split()))
        self._add(text if self._scopes[-1].keeps_lines else text.replace("\n", " "))

    def _add(self, text: str) -> None:
        scope = self._scopes[-1]
        if not self._cue or scope.hidden:
            return
        speaker = self._names.get(scope.agent, scope.agent) if scope.agent else None
        if text.strip() and (not self._runs or self._runs[-1][1] != speaker):
            self._runs.append(([], speaker))
        if self._runs:
            self._runs[-1][0].append(text)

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

    def _time(self, value: str) -> float | None:
        if offset := re.fullmatch(rf"({_NUMBER})(h|ms|m|s|f|t)?", value.strip()):
            return float(offset[1]) * self._seconds[offset[2] or "s"]
        if clock := re.fullmatch(rf"(\d{{1,9}}):(\d\d?):({_NUMBER})(?:[:;]({_NUMBER}))?", value.strip()):
            hours, minutes, seconds, frames = map(float, clock.groups("0"))
            return 3600 * hours + 60 * minutes + seconds + frames * self._seconds["f"]
        return None


def read_ttml(source: str) -> Document:
    reader = _TtmlReader(source)
    reader.read([reader.data])
    return reader.extract.document("ttml", source, tuple(reader.cues))
