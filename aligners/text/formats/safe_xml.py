"""An XML reader that never expands an entity or opens another file.

defusedxml guards the same parser, but builds a whole tree and hides the offsets that re-timing needs.
"""

from collections.abc import Iterable
from html.entities import html5
from xml.parsers import expat

from acoustic.errors import AlignError

_MAX_DEPTH = 500


class XmlReader:
    """Subclasses get elements and attributes by their local names, and `path` holds the open elements."""

    def __init__(self, kind: str, encoding: str | None = None) -> None:
        self.path: list[str] = []
        self._kind = kind
        self.parser = parser = expat.ParserCreate(encoding)
        parser.buffer_text = True
        parser.StartElementHandler = self._open
        parser.EndElementHandler = self._close
        parser.CharacterDataHandler = self.characters
        parser.EntityDeclHandler = parser.AttlistDeclHandler = self._refuse_declaration
        # Files edited by hand use HTML's &nbsp; and the like without declaring them.
        parser.UseForeignDTD(True)
        parser.SkippedEntityHandler = lambda name, _: self.characters(html5.get(f"{name};", f"&{name};"))

    def start(self, name: str, attributes: dict[str, str]) -> None:
        """An element opens; it is not yet in `path`."""

    def end(self, name: str) -> None:
        """An element has closed; it has left `path`."""

    def characters(self, text: str) -> None:
        """Text inside the last element of `path`."""

    def read(self, chunks: Iterable[bytes]) -> None:
        try:
            for chunk in chunks:
                self.parser.Parse(chunk, False)
            self.parser.Parse(b"", True)
        except (expat.ExpatError, LookupError, ValueError) as error:
            raise self._invalid(f"is not well-formed XML: {error}") from error

    def _open(self, name: str, attributes: dict[str, str]) -> None:
        if len(self.path) >= _MAX_DEPTH:
            raise self._invalid(f"nests elements more than {_MAX_DEPTH} deep")
        name = name.rpartition(":")[2]
        self.start(name, {key.rpartition(":")[2]: value for key, value in attributes.items()})
        self.path.append(name)

    def _close(self, _: str) -> None:
        self.end(self.path.pop())

    def _refuse_declaration(self, *_: object) -> None:
        raise self._invalid("declares XML entities or defaults, which are not expanded; remove its DOCTYPE")

    def _invalid(self, problem: str) -> AlignError:
        return AlignError("transcript_invalid", f"the {self._kind} transcript {problem}")
