"""Markdown: the text that it renders to, without front matter, footnotes, pictures or addresses."""

import re
from dataclasses import replace

from markdown_it import MarkdownIt

from aligners.text.formats.document import Document
from aligners.text.formats.prose.blocks import Blocks
from aligners.text.formats.prose.webpage import add_html

_FRONT_MATTER = r"\A\s*(---|\+\+\+)[ \t]*\n(?=[\w-]+ ?[:=]).*?\n(?:\1|\.\.\.)[ \t]*(?:\n|\Z)"
_BOLD_LABEL = r"<strong>([^<:]{1,40})(?::</strong>|</strong>:)"
_FOOTNOTE = r"^ {0,3}\[\^[^\]\s]{1,40}\]:.*(?:\n+(?: {2,}|\t).*)*|\[\^[^\]\s]{1,40}\]|\{#[\w-]+\}[ \t]*$"


def read_markdown(source: str) -> Document:
    body = re.sub(_FOOTNOTE, "", re.sub(_FRONT_MATTER, "", source, flags=re.S), flags=re.M)
    # Neither "[Ann]: Hello" nor "<inaudible>" is syntax in a transcript.
    body = re.sub(
        r"^( {0,3})(?=\[[^\]\n]{1,60}\]:[ \t]*+(?!<?(?:\w+:|[/#]|\S+[./]\w)))", r"\1\\", body, flags=re.M
    )
    body = re.sub(r"<((?i:inaudible|unintelligible|crosstalk|laugh\w*|music|noise))>", r"[\1]", body)
    # An indented paragraph is speech and not code, and a label must stay at the start of its line.
    parser = MarkdownIt("commonmark", {"breaks": True}).enable(["table", "strikethrough"]).disable("code")
    blocks = Blocks()
    page = re.sub(r"<s>[^<]*</s>", "", parser.render(body))
    add_html(page, blocks, is_book=True)
    return replace(blocks.document("markdown", source), names=frozenset(re.findall(_BOLD_LABEL, page)))
