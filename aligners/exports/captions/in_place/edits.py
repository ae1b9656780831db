"""Finding a cue's words in its source, and changing the source around them."""

import re
from collections.abc import Iterable, Iterator
from html import unescape

from aligners.text.formats.document import Document, SourceCue, Span

Edit = tuple[int, int, str]  # a range of the source, and what replaces it

_MARKUP_OR_CHARACTER = re.compile(
    r"""(?P<tag><!--.*?-->|<[A-Za-z/\d](?:[^<>"']|="[^"<]*"|='[^'<]*'|["'])*+>|\{\\[^{}\n]*\})|&#?\w{1,11};|\S""",
    re.S,
)


def walk_body(cue: SourceCue, document: Document) -> Iterator[tuple[re.Match[str], int]]:
    """Each tag and each shown character of a cue in the source, with the text's offset at that point."""
    text, (at, stop) = document.text, cue.chars
    for found in _MARKUP_OR_CHARACTER.finditer(document.source, *cue.body):
        while at < stop and text[at].isspace():
            at += 1
        if found["tag"]:
            yield found, at
            continue
        shown = unescape(found[0])
        if text.startswith(shown, at, stop):  # else it is not part of the text, as with a phonetic guide
            yield found, at
            at += len(shown)


def edited(source: str, span: Span, edits: Iterable[Edit]) -> str:
    """That part of the source. An edit inside an earlier one is void."""
    parts, at = [], span[0]
    for start, stop, replacement in sorted(edits):
        if start >= at:
            parts += [source[at:start], replacement]
            at = stop
    return "".join(parts) + source[at : span[1]]
