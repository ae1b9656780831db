"""Find the text, speaker and time columns of a table, by their headers or else by what they hold."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from aligners.text.labels import could_be_name, is_known_name

Rows = Sequence[Sequence[str]]

_TITLE_ROWS = 40  # the most that may stand above the header
_HEADERS = {  # the first that fits
    "other": r".*\b(?:ids?|no|nr|number|count|index|type|notes?|comments?|confidence|file|path)\b.*"
    r"|.*translat.*|#|duration|dur|length|scene|shot|video|visuals?|on ?screen.*",
    "end": r"(?:(?:tc|time ?code|time|t) )?(?:end|out|stop|to|ende|fin|tmax|offset)"
    r"(?: ?(?:time|tc|time ?code))?|tco|结束(?:时间)?",
    "start": r"(?:(?:tc|time ?code|time|t) )?(?:start|begin|in|from|anfang|début|inicio|tmin|onset)"
    r"(?: ?(?:time|tc|time ?code|time ?stamp))?|time ?(?:codes?|stamps?|span)?|timing|tci?|zeit|temps|tiempo"
    r"|(?:开始)?时间",
    "speaker": r"(?:speakers?|characters?|char|talent|voice|role|who|name|participant|person|spk|actor)"
    r"(?: (?:name|label|id))?|sprecher(?:in)?|rolle|locuteur|personnage|hablante|personaje|orador"
    r"|说话人|角色",
    "text": r"(?:\w+ )?(?:text|dialog(?:ue)?|transcript(?:ion)?|utterance|caption|subtitle|sentence|speech)s?"
    r"(?: \w+)?|texte|texto|testo|tekst|di[aá]logo|transkript|текст|文本|台词|内容",
    "likely text": r"content|lines?|audio|words?|script|narration|vo|voice ?over|message|statement|quote"
    r"|lyrics|what was said|said",
}
_CLOCK = r"\d{1,3}(?:[:;]\d\d?){1,3}(?:[.,]\d{1,9})?"
_SECONDS = r"\d{1,9}(?:[.,]\d{1,18})?"
TIME_CELL = re.compile(rf"[\[(]?({_CLOCK}|{_SECONDS})s?(?:\s*(?:-+>|[-–])\s*({_CLOCK}|{_SECONDS}))?[\])]?")


class Columns(NamedTuple):
    text: int
    speaker: int | None
    start: int | None
    end: int | None
    first_row: int  # 0 without a header
    in_milliseconds: bool = False


def find_columns(rows: Rows, *, alone: bool = False) -> Columns | None:
    """`alone` says that the table is all there is, so that a column of text needs no other beside it."""
    for index, row in enumerate(rows[:_TITLE_ROWS]):
        roles = [_role(cell) for cell in row]
        known = [role for role in roles if role]
        names_text = "text" in roles or "likely text" in roles
        is_header = len(known) > 1 or (alone and names_text and is_full(row, rows[index + 1 :]))
        if is_header and not any(TIME_CELL.fullmatch(cell.strip()) for cell in row):
            columns = _by_header(row, roles, rows[index + 1 : index + 200], index + 1)
            if columns and (alone or columns.speaker is not None or columns.start is not None):
                return columns
    return _by_content(rows, alone)


def _role(header: str) -> str | None:
    if len(header) > 60:
        return None
    name = re.sub(r"\(.*\)|\[.*\]", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)).lower()
    name = re.sub(r" (?:ms|s|secs?|seconds)$", "", " ".join(re.findall(r"[^\W_]+|#", name)))
    if re.fullmatch(_HEADERS["speaker"], name):
        return "speaker"
    return next((role for role, pattern in _HEADERS.items() if re.fullmatch(pattern, name)), None)


def _by_header(header: Sequence[str], roles: list[str | None], body: Rows, first_row: int) -> Columns | None:
    def named(*wanted: str | None) -> list[int]:
        return [index for role in wanted for index, found in enumerate(roles) if found == role]

    times = {role: [index for index in named(role) if _holds_times(body, index)] for role in ("start", "end")}
    speakers = sorted(named("speaker"), key=lambda at: not re.search("(?i)speaker(?!.?id)|char", header[at]))
    lettered = [index for index in range(len(header)) if any(map(str.isalpha, "".join(_column(body, index))))]
    texts = [index for index in named("text") if index in lettered]
    likely = [index for index in named("likely text") if index in lettered]
    texts += sorted(likely, key=lambda index: -len("".join(_column(body, index))))
    if not texts and (times["start"] or any("name" not in header[index].lower() for index in speakers)):
        unnamed = [index for index in wordy_columns(body) if index in named(None)]
        texts = unnamed if len(unnamed) == 1 else named("text")[:1]
    if not texts:
        return None
    start, end = (next(iter(times[role]), None) for role in ("start", "end"))
    stated = start is not None and bool(re.search(r"(?:\b|_)ms\b|Ms\b|illisec", header[start]))
    return Columns(texts[0], next(iter(speakers), None), start, end, first_row, stated)


def _by_content(rows: Rows, alone: bool) -> Columns | None:
    """A table without a header that we know: one column of sentences, beside times or names."""
    skipped = next((i for i, row in enumerate(rows[:_TITLE_ROWS]) if is_full(row, rows[:200])), 0)
    body = rows[skipped : skipped + 200]
    width = range(max(map(len, body), default=0))
    if len(body) > 1 and any(_holds_times(body[1:], at) and _is_title(cell_at(body[0], at)) for at in width):
        skipped, body = skipped + 1, body[1:]
    numbers = [index for index in width if _holds_times(body, index)]
    times = [index for index in numbers if _is_time_line(_column(body, index))]
    others = [index for index in width if index not in numbers and _column(body, index)]
    if not others:
        return None
    text = max(others, key=lambda index: len("".join(_column(body, index))))
    speakers = [index for index in others if index < text and _holds_names(_column(body, index))]
    wordy = [index for index in wordy_columns(body) if index not in speakers]
    names = _column(body, speakers[0]) if speakers else []
    are_turns = len(names) > 1 and all(could_be_name(name.rstrip(":")) for name in names)
    are_turns = are_turns and (1 < len(set(names)) < len(names) or all(map(_is_marked_as_name, names)))
    is_clear = wordy == [text] and (times or are_turns or (alone and len(others) == 1 + bool(speakers)))
    is_named = skipped and _role(cell_at(rows[skipped - 1], text)) in ("speaker", "other")
    if is_named or not (is_clear or (len(times) > 1 and others == [text])):
        return None
    start, end, *_ = *times, None, None
    return Columns(text, next(iter(speakers), None), start, end, skipped)


def cell_at(row: Sequence[str], index: int | None) -> str:
    return row[index].strip() if index is not None and index < len(row) else ""


def _column(rows: Rows, index: int) -> list[str]:
    return [cell for row in rows if (cell := cell_at(row, index))]


def is_full(row: Sequence[str], rows: Rows) -> bool:
    """Whether it fills as many cells as rows usually do, which a title does not."""
    counts = Counter(sum(bool(cell.strip()) for cell in other) for other in rows[:200])
    usual = max(counts, key=lambda count: (count > 0, counts[count], count), default=0)
    return sum(bool(cell.strip()) for cell in row) >= usual


def _is_title(cell: str) -> bool:
    return not any(map(str.isdigit, cell))


def _holds_times(rows: Rows, index: int) -> bool:
    cells = _column(rows, index)
    return bool(cells) and sum(bool(TIME_CELL.fullmatch(cell)) for cell in cells) >= 0.7 * len(cells)


def _is_time_line(cells: list[str]) -> bool:
    """Clocks, or rising numbers that are not just those of the rows."""
    if any(re.search(r"\d[:;]\d", cell) for cell in cells):
        return True
    values = [float(cell.replace(",", ".")) for cell in cells if re.fullmatch(_SECONDS, cell)]
    steps = {after - before for before, after in pairwise(values)}
    return bool(steps) and steps != {1} and min(steps) >= 0


def _holds_names(cells: list[str]) -> bool:
    return all(len(cell.split()) <= 4 and cell[-1] not in "?!," for cell in cells)


def _is_marked_as_name(cell: str) -> bool:
    return cell.isupper() or is_known_name(cell.rstrip(":"))


def wordy_columns(rows: Rows) -> list[int]:
    """The columns that hold sentences. Scripts without spaces count a word for each two characters."""
    found = []
    for index in range(max(map(len, rows[:200]), default=0)):
        cells = _column(rows[:200], index)
        words = [len(re.findall(r"[\u0e00-\u0eff\u3040-\u9fff]{1,2}|[^\W\d_]\S*", cell)) for cell in cells]
        if cells and sum(words) >= 3 * len(cells):
            found.append(index)
    return found
