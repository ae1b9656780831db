import re
from collections import Counter
from functools import cache
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt

from tests.conftest import ROOT

FOLDERS = ("acoustic", "alignapi", "aligners", "benchmarks", "docker", "docs", "examples", "gpu", "recipes")
PAGES = [*ROOT.glob("*.md"), *(page for folder in FOLDERS for page in (ROOT / folder).rglob("*.md"))]


@cache
def blocks(page):
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def links(page):
    """Each relative link and picture, as a path and an anchor."""
    for block in blocks(page):
        for token in block.children or ():
            address = urlsplit(token.attrs.get("href") or token.attrs.get("src") or "none:")
            if not address.scheme:
                path = page.parent / unquote(address.path) if address.path else page
                yield path.resolve(), unquote(address.fragment)


def anchors(page):
    """As GitHub makes them from the headings."""
    seen = Counter()
    for opening, heading in zip(blocks(page), blocks(page)[1:], strict=False):
        if opening.type == "heading_open":
            text = "".join(token.content for token in heading.children)
            name = re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-")
            yield f"{name}-{seen[name]}" if seen[name] else name
            seen[name] += 1


def test_every_relative_link_and_anchor_resolves():
    found = [(page, path, anchor) for page in PAGES for path, anchor in links(page)]
    assert len(found) > 100
    broken = [
        f"{page.relative_to(ROOT)} -> {path.name}#{anchor}"
        for page, path, anchor in found
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert not broken
