"""Telling that a file was cut off. FFmpeg mostly just stops, and many of its durations are estimates."""

import re

from acoustic.audio.media_file import MediaFile

_FORMATS_THAT_STATE_A_DURATION = {"aiff", "ape", "caf", "flac", "mov", "tta", "wv"}
_MP3_INDEX = re.compile(rb"\xff.{12,37}(Xing|Info|VBRI)", re.DOTALL)
_MATROSKA_SEGMENT = b"\x18\x53\x80\x67"
_LONGEST_OGG_PAGE = 65_307
# Programs that write to a pipe leave a length of about 2 or 4 GB in the header.
_UNKNOWN_LENGTH = (range(0x7F00_0000, 0x8010_0000), range(0xFFF0_0000, 1 << 32))


def states_duration(file: MediaFile, format_name: str) -> bool:
    """Whether the track's duration comes from a header, and not from the file's size."""
    if format_name == "mp3":
        return _MP3_INDEX.match(file.head) is not None
    return format_name.split(",")[0] in _FORMATS_THAT_STATE_A_DURATION


def lacks_its_end(file: MediaFile) -> bool:
    """Whether the container's own framing says that more bytes should follow."""
    head, size = file.head, file.size
    if size is None:
        return False
    if head.startswith(b"OggS"):
        return _ends_inside_ogg_page(file, size)
    stated = 0
    if head.startswith(b"RIFF"):
        stated = int.from_bytes(head[4:8], "little")
        if any(stated in lengths for lengths in _UNKNOWN_LENGTH):
            return False
    elif head.startswith(b"RF64"):
        stated = int.from_bytes(head[20:28], "little")
    elif head.startswith(b"\x1a\x45\xdf\xa3") and _MATROSKA_SEGMENT in head[:-12]:
        field = head.partition(_MATROSKA_SEGMENT)[2]
        width = 9 - field[0].bit_length()
        unknown = (1 << 7 * width) - 1
        stated = int.from_bytes(field[:width], "big") & unknown
        if stated == unknown:
            return False
    return stated > size + 64  # careless writers count the header in


def _ends_inside_ogg_page(file: MediaFile, size: int) -> bool:
    file.seek(max(0, size - _LONGEST_OGG_PAGE))
    tail = file.read(_LONGEST_OGG_PAGE)
    page = tail[max(0, tail.rfind(b"OggS\0")) :]
    return len(page) < 27 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])
