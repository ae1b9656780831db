"""ASS. Several events may draw one cue, and some draw no text, so events are found by their times."""

import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence

from aligners.captions.cues import Cue
from aligners.captions.timeline import Timeline
from aligners.exports.captions.ass import ass_time
from aligners.text.formats.document import Document
from aligners.text.formats.timecode import clock_seconds

_TIME = r"-?\d{1,9}:\d{1,9}:\d{1,9}(?:[.:]\d{1,9})?"
_EVENT = re.compile(
    rf"^([ \t]*(dialogue|comment)[ \t]*:(?:[^,\n]*,)*?) *({_TIME}) *, *({_TIME}) *(,.*\n?)", re.I | re.M
)


def can_retime_ass(document: Document) -> bool:
    """A Format line may put the times in another order, or apart."""
    found = {(clock_seconds(event[3]), clock_seconds(event[4])) for event in _EVENT.finditer(document.source)}
    is_ssa = re.search(r"^\s*\[v4 styles", document.source, re.I | re.M)
    return not is_ssa and all((cue.start, cue.end) in found for cue in document.cues)


def retimed_ass(document: Document, cues: Sequence[Cue], timeline: Timeline) -> str:
    timed = {cue.draft.source: cue for cue in cues}
    by_times = defaultdict(list)
    for index, source in enumerate(document.cues):
        by_times[source.start, source.end].append(index)
    starts = sorted(
        (source.start or 0.0, timed[k].start_ms) for k, source in enumerate(document.cues) if k in timed
    )

    def retimed(event: re.Match[str]) -> str:
        start, end = clock_seconds(event[3]), clock_seconds(event[4])
        if indexes := by_times.get((start, end)):
            shown = _letters(re.sub(r"\{[^{}]*\}|\\[Nnh]", "", event[5]))
            texts = {index: _letters(document.text[slice(*document.cues[index].chars)]) for index in indexes}
            cue = timed.get(max(indexes, key=lambda index: shown.endswith(texts[index]) * len(texts[index])))
            if cue is None:
                return ""
            times = cue.start_ms, cue.end_ms
        else:  # it moves as the nearest cue did
            at = bisect_left(starts, (start,))
            old, new = min(starts[max(at - 1, 0) : at + 1], key=lambda pair: abs(pair[0] - start))
            times = max(0, new + round(1000 * (start - old))), max(0, new + round(1000 * (end - old)))
        return f"{event[1]}{ass_time(times[0], timeline)},{ass_time(times[1], timeline)}{event[5]}"

    return _EVENT.sub(retimed, document.source)


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text))
