"""EPUB: its chapters in reading order. EbookLib, the usual library, is under the AGPL."""

import posixpath
from urllib.parse import unquote

from aligners.text.decoding import decode_text
from aligners.text.formats.archive import Archive
from aligners.text.formats.document import Document, damaged, unsupported
from aligners.text.formats.prose.blocks import Blocks
from aligners.text.formats.prose.webpage import add_html
from aligners.text.formats.safe_xml import XmlReader

CONTAINER = "META-INF/container.xml"
_ENCRYPTION = "META-INF/encryption.xml"


class _Elements(XmlReader):
    def __init__(self, archive: Archive, part: str) -> None:
        super().__init__("EPUB")
        self.named: dict[str, list[dict[str, str]]] = {}
        if part in archive.names:
            self.read(archive.chunks(part))

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.named.setdefault(name, []).append(attributes)

    def values(self, name: str, attribute: str) -> list[str]:
        return [unquote(found.get(attribute, "")) for found in self.named.get(name, ())]


def read_epub(archive: Archive, language: str) -> Document:
    package_name = next(iter(_Elements(archive, CONTAINER).values("rootfile", "full-path")), "")
    package = _Elements(archive, package_name).named
    if "itemref" not in package:
        raise damaged("EPUB", "it lists no chapters")
    locked = _Elements(archive, _ENCRYPTION).values("CipherReference", "URI")
    items = {item.get("id"): item for item in package.get("item", ())}
    not_read = {
        found.get("href") for found in package.get("reference", ()) if found.get("type") in ("cover", "toc")
    }
    blocks = Blocks()
    for entry in package["itemref"]:
        item = items.get(entry.get("idref"), {})
        is_text = "html" in item.get("media-type", "html") and "nav" not in item.get("properties", "").split()
        if "href" not in item or not is_text or entry.get("linear") == "no" or item["href"] in not_read:
            continue
        name = posixpath.normpath(posixpath.join(posixpath.dirname(package_name), unquote(item["href"])))
        if name in locked:
            raise unsupported("an EPUB book locked by DRM", "give an unlocked copy, or its text")
        add_html(decode_text(archive.read(name), None, language)[0], blocks, is_book=True)
    return blocks.document("epub", "")
