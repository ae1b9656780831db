"""Scenarist SCC: the CEA-608 byte pairs of pop-on, roll-up and paint-on captions.

The character tables are ttconv's. Its reader is not used: it cannot say which lines of a roll-up are new.
"""

import re
from collections.abc import Iterator
from functools import cache
from itertools import groupby

from ttconv.scc.codes.extended_characters import SccExtendedCharacter
from ttconv.scc.codes.special_characters import SccSpecialCharacter
from ttconv.scc.codes.standard_characters import SCC_STANDARD_CHARACTERS_MAPPING

from acoustic.errors import Notice
from aligners.text.formats.document import Document, Position, Style, TimeBase
from aligners.text.formats.subtitles.cues import PLAIN, Run, ShownCue, cue_document, tidy_runs
from aligners.text.formats.subtitles.styling import box_position, share
from aligners.text.formats.timecode import NTSC, timecode_seconds

_LINE = re.compile(r"[ \t]*(\d\d?)[:;.](\d\d)[:;.](\d\d)([:;.,])(\d\d)((?:[ \t]+[\da-fA-F]{4})*+)\s*")
_COLOURS = (None, "#00ff00", "#0000ff", "#00ffff", "#ff0000", "#ffff00", "#ff00ff")
_ROWS = (11, 11, 1, 2, 3, 4, 12, 13, 14, 15, 5, 6, 7, 8, 9, 10)  # by four bits of an address code
_LOAD, _BACKSPACE, _DELETE_TO_END, _PAINT, _ERASE, _RETURN, _CLEAR, _SHOW = 32, 33, 36, 41, 44, 45, 46, 47
_ROLL_DEPTHS = {37: 2, 38: 3, 39: 4}
_TEXT_SERVICE = (42, 43)


class _Decoder:
    """One channel's screen. Cells are written, and become a cue when they are shown or left behind."""

    def __init__(self) -> None:
        self.cues: list[ShownCue] = []
        self.repeats: list[int] = []
        self._mode = _LOAD
        self._cells: dict[tuple[int, int], Run] = {}
        self._row, self._column, self._style = 15, 0, PLAIN
        self._written_from = self._line_start = 0.0
        self._rolled: list[str] = []  # the rows of a roll-up, since the screen was last erased

    def start_line(self, time: float) -> None:
        self._line_start = time

    def write(self, text: str, time: float) -> None:
        if not self._cells:
            self._written_from = time
        for char in text if self._mode not in _TEXT_SERVICE else "":
            self._cells[self._row, self._column] = Run(char, self._style)
            self._column += 1

    def obey(self, group: int, code: int, time: float) -> None:
        """A control pair: `group` is the low three bits of its first byte."""
        if code >= 0x40:
            self._address(_ROWS[2 * group + bool(code & 0x20)], code & 0x1F)
        elif group in (4, 5) and code < 0x30:
            self._command(code, time)
        elif group == 1 and code < 0x30:  # a change of style takes a column
            self.write(" ", time)
            self._style = _style(code & 0xF, self._style.colour)
        elif group in (1, 2, 3):  # an extended character replaces the plain one sent for older sets
            self._column = max(self._column - (group > 1), 0)
            self.write(_character(group, code), time)
        elif group == 7 and 0x21 <= code <= 0x23:
            self._column += code - 0x20

    def finish(self) -> None:
        if self._mode != _LOAD:
            self._show(self._written_from)

    def _address(self, row: int, attributes: int) -> None:
        column = 4 * (attributes >> 1 & 7) if attributes & 0x10 else 0
        if self._mode in _ROLL_DEPTHS and all(column > used for _, used in self._cells):
            self._cells = {(row, used): cell for (_, used), cell in self._cells.items()}
        elif self._mode in _ROLL_DEPTHS or self._written_from < self._line_start:
            self.finish()
        self._row, self._column = row, column
        self._style = _style(attributes & (1 if attributes & 0x10 else 0xF), None)

    def _command(self, code: int, time: float) -> None:
        if code in (_LOAD, _PAINT, *_ROLL_DEPTHS, *_TEXT_SERVICE):
            if code != self._mode:
                self.finish()
            self._mode = code
        elif code == _SHOW:
            self.finish()
            self._erase(time)
            self._show(time)
        elif code == _ERASE:
            self.finish()
            self._erase(time)
        elif code == _RETURN:
            self.finish()
            self._row, self._column, self._style = self._row + (self._mode == _LOAD), 0, PLAIN
        elif code == _CLEAR and self._mode == _LOAD:
            self._cells = {}
        elif code == _BACKSPACE:
            self._column = max(self._column - 1, 0)
            self._cells.pop((self._row, self._column), None)
        elif code == _DELETE_TO_END:
            cursor = (self._row, self._column)
            self._cells = {at: cell for at, cell in self._cells.items() if at[0] != cursor[0] or at < cursor}

    def _erase(self, time: float) -> None:
        self._end_cue(time)
        self._rolled = []

    def _end_cue(self, time: float) -> None:
        if self.cues and self.cues[-1].end is None:
            self.cues[-1] = self.cues[-1]._replace(end=time)

    def _show(self, time: float) -> None:
        places = sorted(at for at, cell in self._cells.items() if not cell.text.isspace())
        runs = [
            self._cells[at]._replace(text=_gap(before, at) + self._cells[at].text)
            for before, at in zip([*places[:1], *places], places, strict=False)
        ]
        self._cells = {}
        if not runs:
            return
        joined = [Run("".join(run.text for run in same), style) for style, same in groupby(runs, _style_of)]
        old = "".join(self._rolled[1 - _ROLL_DEPTHS[self._mode] :]) if self._mode in _ROLL_DEPTHS else ""
        cue = ShownCue(time, None, tidy_runs(joined), _position(places, old.count("\n")))
        self._rolled = [*self._rolled[-3:], cue.text + "\n"]
        self._end_cue(time)
        self.cues.append(cue._replace(runs=[Run(old), *cue.runs]))
        self.repeats.append(len(old))


def read_scc(source: str) -> Document:
    lines = [line for line in source.split("\n") if line.strip() and "scenarist" not in line.lower()]
    timed = [found for line in lines if (found := _LINE.match(line))]
    drop_frame = any(line[4] != ":" for line in timed)
    channels = (_Decoder(), _Decoder())
    decoder = channels[0]
    for line in timed:
        hours, minutes, seconds, frames = map(int, line.group(1, 2, 3, 5))
        start = timecode_seconds(hours, minutes, seconds, frames, NTSC, line[4] != ":")
        for channel in channels:
            channel.start_line(start)
        for frame, first, second in _pairs(line[6]):
            time = round(start + frame * 1001 / 30000, 6)
            if 0x10 <= first < 0x20 and second >= 0x20:
                decoder = channels[first >> 3 & 1]
                decoder.obey(first & 7, second, time)
            elif first >= 0x20 or (first == 0 and second >= 0x20):
                codes = (byte for byte in (first, second) if byte >= 0x20)
                decoder.write("".join(SCC_STANDARD_CHARACTERS_MAPPING.get(c, chr(c)) for c in codes), time)
    for channel in channels:
        channel.finish()
    decoder, warnings = channels[not channels[0].cues], []
    if invalid := len(lines) - sum(line.end() == len(line.string) for line in timed):
        message = f"{invalid} SCC line(s) are not a timecode and byte pairs, and were not read to their end"
        warnings.append(Notice("cue_invalid", message))
    if all(channel.cues for channel in channels):
        warnings.append(Notice("text_ignored", "the second caption channel was left out"))
    repeats = decoder.repeats if any(decoder.repeats) else None  # pop-on captions may imitate a roll-up
    time_base = TimeBase(NTSC, drop_frame)
    return cue_document("scc", source, decoder.cues, warnings=warnings, time_base=time_base, repeats=repeats)


def _pairs(words: str) -> Iterator[tuple[int, int, int]]:
    """Each pair's frame, and its bytes without parity. A control pair is sent twice and obeyed once."""
    previous = None
    for frame, word in enumerate(words.split()):
        pair = int(word, 16) & 0x7F7F
        if pair == previous and 0x1000 <= pair < 0x2000:
            previous = None
        else:
            previous = pair
            yield frame, pair >> 8, pair & 0xFF


@cache
def _character(group: int, code: int) -> str:
    found = (SccSpecialCharacter if group == 1 else SccExtendedCharacter).find(0x1000 + (group << 8) + code)
    return found.get_unicode_value().replace("\xa0", " ") if found else ""


def _style(bits: int, colour: str | None) -> Style:
    italic = bits >> 1 == 7
    return Style(italic, underline=bool(bits & 1), colour=colour if italic else _COLOURS[bits >> 1])


def _style_of(run: Run) -> Style:
    return run.style


def _gap(before: tuple[int, int], place: tuple[int, int]) -> str:
    return "\n" if place[0] != before[0] else " " * (place[1] - before[1] > 1)


def _position(places: list[tuple[int, int]], rows_above: int) -> Position:
    """The 15 rows of 32 columns fill the middle 80% of the picture."""
    left, right = min(column for _, column in places), 31 - max(column for _, column in places)
    top, bottom = 0.1 + 0.8 * (places[0][0] - 1 - rows_above) / 15, 0.1 + 0.8 * places[-1][0] / 15
    if abs(left - right) <= 4:  # an address code alone can only indent by four
        return Position() if places[-1][0] == 15 else box_position(top, bottom, "centre")
    if left < right:
        return box_position(top, bottom, "left", share(0.1 + 0.8 * left / 32))
    return box_position(top, bottom, "right", share(0.9 - 0.8 * max(right, 0) / 32))
