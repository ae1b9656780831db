"""Find what a typist adds around the words: speaker labels, timestamps and markup."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from aligners.result import Annotation
from aligners.text.languages import HAN, KANA

Span = tuple[int, int]

_CLOCK = r"\d{1,3}:[0-5]\d(?::[0-5]\d)?(?:[.,:;]\d{1,3})?"
_CLOCKS = rf"{_CLOCK}(?:(?:,| ?(?:-+>|[-–]) ?){_CLOCK})?(?!:?\d)"
_TIMECODE = r"\d\d[:;][0-5]\d[:;][0-5]\d[:;][0-5]\d"
_NOT_TIME_OF_DAY = r"(?!\s?(?i:[ap]\.?m\b|o'clock|uhr\b|h\b|hours\b))"
_TIMESTAMP = (
    rf"[\[(]?(?<![\w:.]){_TIMECODE}(?: ?(?:-+>|[-–,]) ?{_TIMECODE})?(?!:?\w)[\])]?"
    rf"|\[ ?{_CLOCKS} ?\]|<{_CLOCKS}>|\{{{_CLOCKS}\}}|#{_CLOCK}(?:-\d)?#"
    rf"|\((?=0|\d+:\d\d:){_CLOCKS}\)|\({_CLOCKS}\)(?=:)|^\({_CLOCKS}\)"
    rf"|(?<![\w:.])(?=0\d?:\d\d:\d\d){_CLOCKS}"
    rf"|^[ \t]*(?=\d\d?:\d\d:\d\d|00?:){_CLOCKS}{_NOT_TIME_OF_DAY}"
)
# These could be times of day, so they count only where a transcript has several.
_REPEATED_TIMESTAMP = (
    rf"^[ \t]*{_CLOCKS}(?=[ \t]*$|\t|  | [-–|] | [^\n:]{{1,30}}: )|(?<=  |.\t){_CLOCK}(?=[ \t]*$)"
)
_MARKUP = (
    r"""</?[A-Za-z][\w:.-]{0,40}(?:\s{1,9}[\w:-]{1,40}=(?:"[^"<>]*"|'[^'<>]*'|[^\s<>"']+))*\s?/?>"""
    r"|<v[ .][^<>\n]{1,60}>|<!--[^<>]*-->|\{\\[^{}\n]*\}|&(?:nbsp|lt|gt|quot|lrm|rlm);"
    r"|\x1b\[[\d;]{0,20}m"  # a terminal's colours
)
_NAME = r"[^\W\d_][\w\u0300-\u036f.'’-]{0,29}(?:[ \xa0][\w#&][\w\u0300-\u036f.'’-]{0,29}){0,3}"
_ROLE = (
    r"(?:(?:fe)?male |unknown |unidentified |audience )?"
    r"(?:speaker|spk|interviewer|interviewee|respondent|participant|moderator|narrator|announcer|host|guest"
    r"|caller|agent|customer|operator|reporter|man|woman|male|female|voice|member|person|teacher|student"
    r"|doctor|patient|sprecher(?:in)?|locut(?:eur|rice|or)|intervenante?|hablante|orador|entrevistadora?"
    r"|说话人|发言人|主持人|记者|q|a|[spir](?=\d))(?:[ _-]?#?\d{1,3}| [a-z]| one| two| three)?"
    r"|(?:mr|mrs|ms|dr|prof)\.? \S+(?: \S+)?"
)
_GIVEN_NAMES = str.split("""
    adam alan alex alice amanda amy ana andrew ann anna anne anthony barbara ben betty bob brian carlos carol
    charles charlie chris christopher dan daniel dave david deborah edward elizabeth emily emma eric george
    hans harry helen henry jack james jane jason jean jeff jennifer jessica jim joe john jose joseph juan
    julia julie karen kate kevin laura linda lisa lucy luis margaret maria marie martin mary matt matthew
    michael michelle mike nancy nick olivia patricia paul peter pierre rachel rebecca richard robert ryan sam
    sara sarah scott sophie stephen steve steven susan thomas tim tom tony william
""")
# A label that starts with one of these is the start of a sentence or a heading.
_SPOKEN_OPENERS = str.split("""
    act again also and answer attention breaking but caution chapter conclusion danger day example fact
    finally first he here hint however i important it lesson listen look moral next no note notice now number
    ok okay one part please plus problem ps question remember reminder result rule scene second section see
    she so solution step summary that then they third this three tip today two update warning we well what
    why yes you achtung beispiel frage hinweis kapitel capítulo ejemplo nota chapitre exemple remarque
    注意 例如 比如
""")
_SENTENCE_WORDS = frozenset(str.split("said says say asked replied wrote told is are was were this that"))
# A device, an address, a telephone number, "Lee, Ann" or "Ann (she/her)".
_HANDLE = (
    r"(?i)iphone|ipad|galaxy|macbook|laptop|\w@\w|\w_\w| \| |\(\w+/\w+\)|\d{7}|^(?-i:[A-Z]\w+, [A-Z]\w+)$"
)
_PARTICLES = ("de", "del", "la", "van", "von", "der", "da", "al", "bin", "of")


class Label(NamedTuple):
    annotation: Annotation
    speaker: str | None  # None for a bare ">>"


class _Candidate(NamedTuple):
    name: str
    chars: Span
    announced: bool  # by ">>" or by a timestamp of its own
    starts_line: bool


def find_markup(text: str) -> list[Annotation]:
    """Timestamps and tags. They may overlap."""
    found = []
    if re.search(r"\d[:;]\d\d", text):
        stamps = list(re.finditer(_TIMESTAMP, text, re.M))
        repeated = list(re.finditer(_REPEATED_TIMESTAMP, text, re.M))
        if len(repeated) > 1 or (repeated and repeated[0][0].startswith("0")):
            stamps += repeated
        found += [
            Annotation("timestamp", stamp[0].lstrip(), (stamp.end() - len(stamp[0].lstrip()), stamp.end()))
            for stamp in stamps
        ]
    if any(mark in text for mark in "<{&\x1b"):
        found += [Annotation("markup", tag[0], tag.span()) for tag in re.finditer(_MARKUP, text)]
    return found


def find_labels(text: str, masked: str, names: frozenset[str], *, beside_layout: bool) -> list[Label]:
    """Speaker labels. In `masked`, timestamps are overwritten with \\x01 and markup with \\x02.

    `names` are known to be labels. Beside a layout's own labels, only capitals and roles make others.
    """
    if not re.search(r"[:：\x01\[]|>>", masked):
        return []
    candidates = [found for found in _candidates(masked) if could_be_name(found.name)]
    counts = Counter(found.name for found in candidates)
    shouting = sum(map(str.isupper, text[:5000])) > 4 * sum(map(str.islower, text[:5000]))
    dialogue = len(counts) > 1 and _opens_most_blocks(masked, candidates)

    def is_label(found: _Candidate) -> bool:
        name = found.name
        if beside_layout and not (
            name.isupper() or found.announced or is_known_name(name, given_names=False)
        ):
            return False
        if not found.starts_line and not found.announced:
            return name.isupper() and (counts[name] > 1 or bool(re.fullmatch(_ROLE, name.lower())))
        return (
            found.announced
            or dialogue
            or name in names
            or counts[name] > 1
            or (name.isupper() and not shouting)
            or is_known_name(name)
        )

    spans: list[tuple[Span, str | None]] = [(f.chars, f.name) for f in candidates if is_label(f)]
    spans += [] if beside_layout else _display_names(masked, spans)
    spans += [(mark.span(), None) for mark in re.finditer(r"(?<![^\s\x01\x02])>>+", masked)]
    spans.sort(key=lambda span: span[0])
    return [Label(Annotation("speaker", text[a:b], (a, b)), name) for (a, b), name in spans]


def is_known_name(name: str, *, given_names: bool = True) -> bool:
    """A role, a name with a title, or one that starts with a common given name."""
    return bool(re.fullmatch(_ROLE, name.lower())) or (
        given_names and name.split()[0].lower() in _GIVEN_NAMES
    )


def _display_names(masked: str, labels: list[tuple[Span, str | None]]) -> list[tuple[Span, str | None]]:
    """Where nearly every line has a label, as in Zoom's, a name may be whatever its owner typed."""
    opened = list(re.finditer(r"^[\x01 \t\xa0]*+(([^\n:\x01\x02>]{1,60}):)(?=[ \xa0]+\S)", masked, re.M))
    lines = len(re.findall(r"^[\x01 \t\xa0]*+\S", masked, re.M))
    if len(opened) < max(2, 0.8 * lines):
        return []
    counts = Counter(found[2] for found in opened)
    ends = {end for (_, end), _ in labels}
    handles = {name for name in counts if re.search(_HANDLE, name)}

    def is_name(name: str) -> bool:
        words = re.split(r"\s[(\[|-]", name)[0].lower().split()
        if not 0 < len(words) <= 5 or not any(map(str.isalpha, name)):
            return False
        if words[0] in _SPOKEN_OPENERS or not _SENTENCE_WORDS.isdisjoint(words):
            return False
        if counts[name] > 1:
            return len(counts) > 1 or name in handles
        if name in handles:
            return bool(ends) or all(other in handles or could_be_name(other) for other in counts)
        among_labels = len(ends) > 1 and len(opened) == lines and re.fullmatch(r"[\w.]+(?: \w+)?", name)
        return bool(among_labels or (handles and could_be_name(name)))

    return [(found.span(1), found[2]) for found in opened if found.end() not in ends and is_name(found[2])]


def _opens_most_blocks(masked: str, candidates: list[_Candidate]) -> bool:
    """Whether half of the lines, or half of the paragraphs, start with a candidate."""
    starts = {found.chars[0] for found in candidates if found.starts_line}
    for block in (r"\[?\w.*", r"\[?\w.*(?:\n[ \t]*+.+)*"):
        opened = [found.start() in starts for found in re.finditer(block, masked)]
        if sum(opened) >= max(2, len(opened) / 2):
            return True
    return False


def _candidates(masked: str) -> Iterator[_Candidate]:
    before = r"(?P<lead>(?:^|(?=>>))[-–—>*\x01\x02 \t\ufeff]{0,80}+)|(?<=[.?!] )|(?=SPEAKER[ _]\d)(?<= )"
    aside = r"(?:[ \xa0]?\([^()\n]{1,30}\))?"  # as in JOHN (V.O.):
    colon = r"[*\x01\x02 \xa0\u202f]{0,40}+(?::(?!\d|//|(?<=[a-z]:)[a-z])\**|：)"
    pattern = (
        rf"(?:{before})(?P<label>\[?(?P<name>{_NAME})\]?{aside}{colon}"
        rf"|\[(?P<bracketed>(?i:speaker)[ _]?\w{{1,3}})\]"
        rf"|(?<![^\n])(?P<timed>{_NAME})(?=[ \t]+\x01+[ \t]*$)(?<![.]))"
    )
    for found in re.finditer(pattern, masked, re.M):
        lead, name = found["lead"], found["name"] or found["bracketed"] or found["timed"]
        announced = bool(found["bracketed"]) or ">>" in (lead or "") or "\x01" in found["label"]
        yield _Candidate(name, found.span("label"), announced, lead is not None)


def could_be_name(name: str) -> bool:
    words = name.split()
    if re.fullmatch(_ROLE, name.lower()) or name == "I":
        return True
    if not words or words[0].lower() in _SPOKEN_OPENERS:
        return False
    if re.match(f"[{HAN}{KANA}]", name):
        return len(name) <= 4 and name[-1] not in "说說道问問是有下曰"
    if name.upper() == name.lower():  # a script without capitals
        return len(words) <= 2
    return name[0].isupper() and all(not word[0].islower() or word in _PARTICLES for word in words)
