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
_QUESTION = r"(?P<name>[QA])(?:[.:][·\s]+|[·\s]{2,}|\t|(?<=Q) )(?=\S)"
_OFFICER = r"(?P<name>(?:(?:M[rs]s?|Dr)\.[ ·][A-Z][\w'’-]+|[A-Z][A-Z.'’-]+(?:[ ·][A-Z\d][\w.'’-]*){0,4})):"
_HEADING = (
    r"(?:[A-Z -]{0,30}EXAMINATION|PROCEEDINGS|(?:[A-Z] ){4,}[A-Z])(?: \(?(?i:cont|resum)[\w'’.]*\)?)?"
    r"|(?:[A-Z -]{0,30}EXAMINATION )?(?:QUESTIONS )?BY (?:M[RSrs]S?|DR|THE)\b[^:]{1,40}:(?: \(.*\))?"
    r"|[-*/ o0O]{3,}"
)
_LINES_A_PAGE = 20  # at least; more than this before anyone speaks is the title page


def court_layout(text: str, lines: Sequence[Line]) -> Layout | None:
    if not re.search(r"Q[.:·\s]|[A-Z]:|M[rs]\. \w+:", text):
        return None
    numbered = _without_numbers(lines)
    layout, speech = Layout(), []
    for line in numbered or lines:
        label = re.match(_QUESTION, line.text) or (re.match(_OFFICER, line.text) if numbered else None)
        if re.fullmatch(_HEADING, line.text):
            continue
        if label:
            chars = line.part((0, len(label[0].rstrip("· \t"))))
            layout.speakers.append((chars, label["name"].replace("·", " ")))
        speech.append(line)
    if not _is_testimony([text[slice(*chars)] for chars, _ in layout.speakers], bool(numbered)):
        return None
    # From a line's break to the next line's speech: blank lines, page heads and the line's number.
    ends = [0, *(line.end + (text[line.end : line.end + 1] == "\n") for line in speech)]
    gaps = zip(ends, [*(line.start for line in speech), len(text)], strict=True)
    layout.asides = [(start, end) for start, end in gaps if text[start:end].strip()]
    layout.asides += [found.span() for found in re.finditer(r"·(?<!\w·)|·(?!\w)", text)]
    cover = [line for line in speech if line.end < layout.speakers[0][0][0]]
    layout.headings = [line.span for line in cover if line.text.isupper() or len(cover) > _LINES_A_PAGE]
    return layout


def _without_numbers(lines: Sequence[Line]) -> list[Line]:
    """The text of the numbered lines, or nothing if the lines are not numbered."""
    found = [re.match(_NUMBER, line.text) for line in lines]
    numbers = _in_sequence({index: int(match[1]) for index, match in enumerate(found) if match})
    # A line without a number is a page's head or foot, unless the count goes on across it.
    wrapped = {
        index
        for before, after in pairwise(numbers)
        if numbers[after] == numbers[before] + 1
        for index in range(before + 1, after)
        if lines[index].text[0].islower() or (not lines[index].after_blank and lines[index].text[-1] in ".?")
    }
    kept = []
    for index, (line, match) in enumerate(zip(lines, found, strict=True)):
        if match and index in numbers:
            body = re.sub(rf"(?<=[·\s]{{2}}){_CLOCK}$", "", line.text[match.end() :]).rstrip("· \t")
            kept += [line._replace(text=body, start=line.start + match.end())] * bool(body)
        elif index in wrapped or (line.text[0].islower() and kept and line.text[-1] in ".?"):
            kept.append(line)
    words = [sum(len(re.findall(r"[^\W\d]+", line.text)) for line in some) for some in (kept, lines)]
    return kept if len(numbers) >= 3 and words[0] >= 0.4 * words[1] else []


def _in_sequence(numbers: dict[int, int]) -> dict[int, int]:
    """The lines whose number is one more than the last, or one less than the next. Page numbers are not."""
    kept: dict[int, int] = {}
    for (before, low), (after, high) in pairwise(numbers.items()):
        if high == low + 1:
            kept |= {before: low, after: high}
    # The last page may have a single line.
    return kept | {index: 1 for index, number in list(numbers.items())[-1:] if number == 1 and kept}


def _is_testimony(labels: list[str], has_numbers: bool) -> bool:
    if has_numbers:  # verses and lists are numbered too, and a quiz has an "A." but no "Q."
        officers = [label for label in labels if re.match(r"Q\W*$|THE |(?i:m[rs]s?)\.", label)]
        return bool(officers) or len({label for label in labels if len(label) > 2}) > 1
    answered = sum((first[0], second[0]) == ("Q", "A") for first, second in pairwise(labels))
    has_points = any(label[-1] != ":" for label in labels)  # "Q:" is an ordinary label
    return has_points and answered > 0 and 3 * answered >= len(labels)
