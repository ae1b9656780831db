"""YouTube's XML: <transcript> in seconds, and <timedtext> in milliseconds."""

import re

from aligners.text.formats.document import Document, Style
from aligners.text.formats.safe_xml import XmlReader
from aligners.text.formats.subtitles.cues import PLAIN, Run, ShownCue, cue_document, tidy_runs
from aligners.text.formats.subtitles.srt import tagged_runs
from aligners.text.formats.subtitles.styling import NUMBER, colour_named


class _TimedText(XmlReader):
    def __init__(self) -> None:
        super().__init__("YouTube", "utf-8")
        self.cues: list[ShownCue] = []
        self._pens: dict[str | None, Style] = {}
        self._styles = [PLAIN]
        self._times: tuple[float | None, float | None] = (None, None)
        self._runs: list[Run] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self._styles.append(self._pens.get(attributes.get("p", ""), self._styles[-1]))
        if name == "pen":
            italic, bold, underline = (attributes.get(key) == "1" for key in "ibu")
            self._pens[attributes.get("id")] = Style(
                italic, bold, underline, colour_named(attributes.get("fc", ""))
            )
        elif name in ("text", "p"):
            keys, unit = (("start", "dur"), 1) if "start" in attributes else (("t", "d"), 1000)
            start, length = (
                float(attributes[key]) / unit if re.fullmatch(NUMBER, attributes.get(key, "")) else None
                for key in keys
            )
            self._times = start, None if start is None or length is None else round(start + length, 3)
            self._runs = []
        elif name == "br":
            self._runs.append(Run("\n"))

    def end(self, name: str) -> None:
        self._styles.pop()
        if name == "text":  # its content is HTML, escaped once more
            self._runs = tagged_runs("".join(run.text for run in self._runs))
        if name in ("text", "p") and (runs := tidy_runs(self._runs)):
            self.cues.append(ShownCue(*self._times, runs))

    def characters(self, text: str) -> None:
        self._runs.append(Run(text.replace("\u200b", ""), self._styles[-1]))


def read_youtube(source: str) -> Document:
    reader = _TimedText()
    reader.read([source.lstrip().encode()])
    return cue_document("youtube", source, reader.cues)
