"""SRT, WebVTT and TTML files made from cues."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from html import escape
from itertools import groupby

from aligners.captions.pieces import Piece
from aligners.captions.timing import Cue, line_text

# SRT has no escapes, and players show "&lt;" as it stands. So an invisible word joiner goes inside
# whatever would be read as a tag, an override, an entity or a cue's times.
_SRT_SYNTAX = re.compile(
    r"(?<=<)(?=\s*[A-Za-z/\d])|(?<=-)(?=>)|(?<=\{)(?=\\|/?[A-Za-z][:}])|(?<=\\)(?=[Nnh])|(?<=&)(?=#?\w+;)"
    r"|(?<=\d:\d\d:\d\d)(?=[,.]\d)"
)
_TTML_STYLES = {
    "b": 'tts:fontWeight="bold"',
    "i": 'tts:fontStyle="italic"',
    "u": 'tts:textDecoration="underline"',
}
_TTML_HEAD = """\
<?xml version="1.0" encoding="UTF-8"?>
<tt xmlns="http://www.w3.org/ns/ttml" xmlns:ttp="http://www.w3.org/ns/ttml#parameter"
    xmlns:tts="http://www.w3.org/ns/ttml#styling" xmlns:ttm="http://www.w3.org/ns/ttml#metadata"
    ttp:profile="http://www.w3.org/ns/ttml/profile/imsc1/text" ttp:timeBase="media" xml:lang="{language}">
  <head>
    <metadata>{agents}
    </metadata>
    <styling>
      <style xml:id="cue" tts:textAlign="center" tts:color="white" tts:fontFamily="proportionalSansSerif"
          tts:fontSize="80%" tts:lineHeight="125%" tts:textOutline="black 5%"/>
    </styling>
    <layout>
      <region xml:id="lower" tts:origin="10% 10%" tts:extent="80% 80%" tts:displayAlign="after"/>
    </layout>
  </head>
  <body region="lower" style="cue">
    <div>
"""


def clock(milliseconds: int, point: str = ".") -> str:
    seconds, fraction = divmod(milliseconds, 1000)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}{point}{fraction:03}"


def timing_line(cue: Cue, point: str = ".") -> str:
    return f"{clock(cue.start_ms, point)} --> {clock(cue.end_ms, point)}"


def word_stamps(cue: Cue) -> dict[int, str]:
    """WebVTT's tag for each word, by offset. Each must come after the last, and inside the cue."""
    stamps, latest = {}, cue.start_ms
    for piece in cue.pieces:
        if piece.start is not None and latest < round(1000 * piece.start) < cue.end_ms:
            latest = round(1000 * piece.start)
            stamps[piece.offset] = f"<{clock(latest)}>"
    return stamps


def write_srt(cues: Iterable[Cue]) -> Iterator[str]:
    def run(pieces: Sequence[Piece]) -> str:
        return _tagged(_SRT_SYNTAX.sub("\u2060", line_text(pieces)), pieces[0].style)

    for number, cue in enumerate(cues, 1):
        text = "\n".join(_render(line, run) for line in cue.lines)
        yield f"{number}\n{timing_line(cue, ',')}\n{text}\n\n"


def write_vtt(cues: Iterable[Cue], *, word_times: bool) -> Iterator[str]:
    yield "WEBVTT\n\n"
    for cue in cues:
        yield f"{timing_line(cue)}\n{_vtt_text(cue, word_stamps(cue) if word_times else {})}\n\n"


def _vtt_text(cue: Cue, stamps: dict[int, str]) -> str:
    def run(pieces: Sequence[Piece]) -> str:
        text = line_text(pieces, lambda piece: stamps.get(piece.offset, "") + escape(piece.text, quote=False))
        speaker = pieces[0].speaker
        text = _tagged(text, pieces[0].style)
        return f"<v {escape(_name(speaker), quote=False)}>{text}</v>" if speaker else text

    return "\n".join(_render(line, run) for line in cue.lines)


def write_ttml(cues: Sequence[Cue], language: str) -> Iterator[str]:
    """The text profile of IMSC 1."""
    speakers = dict.fromkeys(piece.speaker for cue in cues for piece in cue.pieces if piece.speaker)
    agents = {speaker: f"speaker{number}" for number, speaker in enumerate(speakers, 1)}
    declared = "".join(
        f'\n      <ttm:agent xml:id="{key}" type="person">'
        f'<ttm:name type="full">{escape(_name(speaker))}</ttm:name></ttm:agent>'
        for speaker, key in agents.items()
    )

    def run(pieces: Sequence[Piece]) -> str:
        text, speaker = line_text(pieces, lambda piece: escape(piece.text, quote=False)), pieces[0].speaker
        attributes = [_TTML_STYLES[style] for style in pieces[0].style]
        attributes += [f'ttm:agent="{agents[speaker]}"'] if speaker else []
        return f"<span {' '.join(attributes)}>{text}</span>" if attributes else text

    yield _TTML_HEAD.format(language=escape(language.replace("_", "-")), agents=declared)
    for cue in cues:
        text = "<br/>".join(_render(line, run) for line in cue.lines)
        yield f'      <p begin="{clock(cue.start_ms)}" end="{clock(cue.end_ms)}">{text}</p>\n'
    yield "    </div>\n  </body>\n</tt>\n"


def _render(line: Sequence[Piece], render_run: Callable[[Sequence[Piece]], str]) -> str:
    """A line as runs of pieces that share a style and a speaker."""
    runs = [list(run) for _, run in groupby(line, key=lambda piece: (piece.style, piece.speaker))]
    return "".join(" " * bool(index and run[0].separator) + render_run(run) for index, run in enumerate(runs))


def _tagged(text: str, style: str) -> str:
    for tag in style:
        text = f"<{tag}>{text}</{tag}>"
    return text


def _name(speaker: str) -> str:
    return "".join(filter(str.isprintable, " ".join(speaker.split())))
