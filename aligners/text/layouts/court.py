"""Court transcripts and depositions: numbered lines on numbered pages, and Q. and A. for speakers."""

import re
from collections.abc import Sequence
from itertools import pairwise

from aligners.text.layouts.layout import Layout, Line

_CLOCK = r"\d\d?:\d\d(?::\d\d)?(?: ?[AP]M)?"
# Some reporters' software pads with middle dots, or puts the page or the time of day before the number.
_NUMBER = (
    rf"[·\s]*(?:{_CLOCK}[·\s]+(?=\d))?(?:\d{{1,5}}[:.](?=\d))?(\d\d?)(?:[·\s]+|$)(?:{_CLOCK}[·\s]{{2,}})?"
)
_QUESTION = r"(?P<name>[QA])(?:[.:][·\s]+|[·\s]{2,}|\t)(?=\S)"
_OFFICER = (
    r"(?P<name>(?:THE|M[RS]S?\.|DR\.|JUDGE|JUSTICE|CHIEF|JUROR|PROSPECTIVE)(?:[ ·][A-Z\d][\w.'’-]*){1,4}):"
)
_HEADING = (
    r"(?:[A-Z -]{0,30}EXAMINATION|PROCEEDINGS|(?:[A-Z] ){4,}[A-Z])(?: \(?(?i:cont|resum)[\w'’.]*\)?)?"
    r"|(?:[A-Z -]{0,30}EXAMINATION )?(?:QUESTIONS )?BY (?:M[RSrs]S?|DR|THE)\b[^:]{1,40}:(?: \(.*\))?"
    r"|[-*/ o0O]{3,}"
)
_MOST_LINES_A_PAGE = 60


def court_layout(text: str, lines: Sequence[Line]) -> Layout | None:
    if not re.search(r"Q[.:·\s]|[A-Z]:", text):
        return None
    numbers = [re.match(_NUMBER, line.text) for line in lines]
    numbered = _in_sequence([int(found[1]) if found else None for found in numbers])
    has_numbers = len(numbered) >= 3 and 2 * len(numbered) > len(lines)
    layout = Layout()
    bodies = []
    for index, (line, number) in enumerate(zip(lines, numbers, strict=True)):
        if not has_numbers:
            bodies.append(line)
        elif number and index in numbered:
            body = re.sub(rf"(?<=[·\s]{{2}}){_CLOCK}$", "", line.text[number.end() :]).rstrip("· \t")
            bodies += [line._replace(text=body, start=line.start + number.end())] * bool(body)
    speech = []
    for line in bodies:
        label = re.match(_QUESTION, line.text) or (has_numbers and re.match(_OFFICER, line.text))
        if label:
            layout.speakers.append(
                (line.part((0, len(label[0].rstrip("· \t")))), label["name"].replace("·", " "))
            )
        if label or not re.fullmatch(_HEADING, line.text):
            speech.append(line)
    if not _is_testimony([name for _, name in layout.speakers], has_numbers, text, layout):
        return None
    # From the end of a line's break to the next line's speech: blank lines, page heads and the line number.
    ends = [0, *(line.end + (text[line.end : line.end + 1] == "\n") for line in speech)]
    gaps = zip(ends, [*(line.start for line in speech), len(text)], strict=True)
    layout.asides = [(start, end) for start, end in gaps if text[start:end].strip()]
    layout.asides += [found.span() for found in re.finditer(r"·(?<!\w·)|·(?!\w)", text)]
    first_turn = layout.speakers[0][0][0]
    cover = [line for line in speech if line.end < first_turn]
    layout.headings = [
        line.span for line in cover if line.text.isupper() or len(cover) > _MOST_LINES_A_PAGE / 3
    ]
    return layout


def _in_sequence(numbers: Sequence[int | None]) -> set[int]:
    """The lines whose number is one more than the last, or one less than the next. Page numbers are not."""
    found = [(index, number) for index, number in enumerate(numbers) if number]
    kept = set()
    for (before, low), (after, high) in pairwise(found):
        if high == low + 1 and high <= _MOST_LINES_A_PAGE:
            kept |= {before, after}
    # A page may have a single line.
    return kept | {index for index, number in found[-1:] if number == 1 and kept}


def _is_testimony(names: list[str], has_numbers: bool, text: str, layout: Layout) -> bool:
    if has_numbers:  # verses and lists are numbered too, and a quiz has an "A." but no "Q."
        return any(name != "A" for name in names)
    answered = sum(pair == ("Q", "A") for pair in pairwise(names))
    has_points = any(text[end - 1] != ":" for (_, end), _ in layout.speakers)  # "Q:" is an ordinary label
    return has_points and answered > 0 and 3 * answered >= len(names)
