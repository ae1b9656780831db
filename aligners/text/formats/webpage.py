"""HTML: the text that a browser would show, a line for each block."""

import re
from html.parser import HTMLParser

from acoustic.errors import AlignError
from aligners.text.formats.document import Document, tidy_lines

_HIDDEN = re.compile("script|style|title|template|noscript|rt|rp|svg|xml|select")
_BLOCK = re.compile(
    "p|br|hr|div|h[1-6]|li|[uod]l|d[td]|t[dhr]|table|caption|blockquote|pre|section|article|aside|header"
    "|footer|nav|main|figure|figcaption|address|details|summary|body|center"
)


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.pieces: list[str] = []
        self._hidden_by: str | None = None
        self._preformatted = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if not self._hidden_by and _HIDDEN.fullmatch(tag):
            self._hidden_by = tag
        self._boundary(tag, opens=True)

    def handle_endtag(self, tag: str) -> None:
        if tag == self._hidden_by or (tag == "ruby" and self._hidden_by in ("rt", "rp")):
            self._hidden_by = None
        self._boundary(tag, opens=False)

    def handle_data(self, data: str) -> None:
        if not self._hidden_by:
            self.pieces.append(data if self._preformatted else data.replace("\n", " "))

    def _boundary(self, tag: str, *, opens: bool) -> None:
        if _BLOCK.fullmatch(tag):
            self.pieces.append("\n")
        if tag == "pre":
            self._preformatted = opens


def read_html(source: str) -> Document:
    page = _Page()
    try:
        # A "<" that opens no tag would make the parser scan the rest of the file, each time.
        page.feed(re.sub(r"<(?!!--|[^<>]*>)", "&lt;", source))
        page.close()
    except (AssertionError, ValueError) as error:  # how html.parser rejects a malformed declaration
        raise AlignError("transcript_invalid", f"the HTML transcript is malformed: {error}") from error
    return Document("html", source, tidy_lines("".join(page.pieces)))
