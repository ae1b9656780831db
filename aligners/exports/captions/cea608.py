"""The two-byte words that put a caption into a CEA-608 decoder's hidden memory, on channel 1."""

from collections.abc import Iterator, Sequence

from aligners.captions.cues import Cue, line_text
from aligners.captions.pieces import Piece
from aligners.exports.captions.styling import SAFE_MARGIN, lay_out_rows, primary_colour
from aligners.text.formats.document import Position, Style

Words = tuple[int, ...]  # that must follow each other; a control code is sent twice, in case one is lost

COLUMNS, ROWS = 32, 15
RESUME_LOADING, ERASE_SHOWN, ERASE_HIDDEN, SWAP_MEMORIES = 0x1420, 0x142C, 0x142E, 0x142F

_NOT_ASCII = dict(zip("*\\^_`{|}~\x7f", "áéíóúç÷Ññ█", strict=True))
_BASIC = {_NOT_ASCII.get(chr(code), chr(code)): code for code in range(0x20, 0x80)}
_SPECIAL = {char: code for code, char in enumerate("®°½¿™¢£♪à èâêîôû", 0x1130) if char != " "}
# A space stands where decoders disagree, as they do on the dash. The second line is what an old one shows.
_EXTENDED = {
    char: (code, stand_in)
    for first, chars, stand_ins in (
        (0x1220, "ÁÉÓÚÜü‘¡*  ©℠•“”ÀÂÇÈÊËëÎÏïÔÙùÛ«»", 'AEOUUu\'i+  cs+""AACEEEeIIiOUuU""'),
        (0x1320, "ÃãÍÌìÒòÕõ{}\\^_|~ÄäÖöß¥¤ ÅåØø", "AaIIiOoOo[]//-:-AaOosYo AaOo"),
    )
    for code, (char, stand_in) in enumerate(zip(chars, stand_ins, strict=True), first)
    if char != " "
}
_ROW_ADDRESSES = (
    *(0x1140, 0x1160, 0x1240, 0x1260, 0x1540, 0x1560, 0x1640, 0x1660),
    *(0x1740, 0x1760, 0x1040, 0x1340, 0x1360, 0x1440, 0x1460),
)
_COLOURS = (None, "#00ff00", "#0000ff", "#00ffff", "#ff0000", "#ffff00", "#ff00ff")
_INDENT, _ITALICS, _MID_ROW, _TAB = 0x10, 0x0E, 0x1120, 0x1720


def has_character(char: str) -> bool:
    return char in _BASIC or char in _SPECIAL or char in _EXTENDED


def loading_words(cue: Cue) -> list[Words]:
    words: list[Words] = [(RESUME_LOADING,) * 2, (ERASE_HIDDEN,) * 2]
    for row, draft, line in lay_out_rows(cue, ROWS):
        words += _paired(list(_row(line, _ROW_ADDRESSES[row], draft.position or Position())))
    return words


def _row(line: Sequence[Piece], address: int, position: Position) -> Iterator[int | Words]:
    """Basic characters, and control codes. A change of style takes the column of the space before it."""
    spare = COLUMNS - len(line_text(line))
    style, cells = Style(), []
    for index, piece in enumerate(line):
        wanted = piece.style._replace(bold=False, colour=primary_colour(piece.style.colour))
        attributes: list[int] = []
        if wanted != style and (piece.separator or not index):
            colour, italics = (
                2 * _COLOURS.index(wanted.colour) + wanted.underline,
                _ITALICS + wanted.underline,
            )
            # Italics keep the colour before them, and a colour ends italics.
            if wanted.italic and wanted.colour != style.colour and spare:
                attributes, spare = [colour, italics], spare - 1
            else:
                attributes = [italics if wanted.italic else colour]
            style = wanted
        cells.append(attributes)
    lead = len(cells[0])
    column = max(_first_column(position, COLUMNS - spare) - bool(lead), 0)
    if lead and not column:  # the address itself can bring one attribute, but then no indent
        yield (address + cells[0].pop(0),) * 2
    else:
        yield (address + _INDENT + 2 * (column // 4),) * 2 + (_TAB + column % 4,) * (2 * bool(column % 4))
    for index, (piece, attributes) in enumerate(zip(line, cells, strict=True)):
        yield from ((_MID_ROW + attribute,) * 2 for attribute in attributes)
        for char in " " * bool(index and piece.separator and not attributes) + piece.text:
            if char in _EXTENDED:  # it overwrites the character before it
                yield from (_BASIC[_EXTENDED[char][1]], (_EXTENDED[char][0],) * 2)
            else:
                yield _BASIC[char] if char in _BASIC else (_SPECIAL[char],) * 2


def _first_column(position: Position, length: int) -> int:
    anchor = {"left": 0.0, "centre": 0.5, "right": 1.0}[position.horizontal]
    across = anchor if position.x is None else (position.x - SAFE_MARGIN) / (1 - 2 * SAFE_MARGIN)
    return min(max(int(across * COLUMNS - anchor * length + 0.01), 0), COLUMNS - length)


def _paired(items: Sequence[int | Words]) -> Iterator[Words]:
    """Two characters make a word. One that is left over is padded with a null."""
    waiting = None
    for item in (*items, ()):
        if isinstance(item, int) and waiting is None:
            waiting = item
            continue
        if waiting is not None:
            yield (waiting << 8 | (item if isinstance(item, int) else 0),)
            waiting = None
        if isinstance(item, tuple) and item:
            yield item
