"""Telling that a file was cut off. FFmpeg mostly just stops, and many of its durations are estimates."""

import math
import re

from acoustic.audio.media_file import MediaFile

_FORMATS_THAT_STATE_A_DURATION = {"aiff", "ape", "flac", "mov", "tta", "wv"}
_MP3_LENGTH = re.compile(
    rb"\xff.{12,37}(?:(?:Xing|Info)\0\0\0[\x03\x07\x0b\x0f].{4}|VBRI.{6})(.{4})", re.DOTALL
)
_SPHERE_FIELDS = (b"sample_count", b"sample_n_bytes", b"channel_count")
_MATROSKA_SEGMENT = b"\x18\x53\x80\x67"
_LONGEST_OGG_PAGE = 65_307
_TRANSPORT_PACKETS = (188, 192, 204)
# Programs that write to a pipe leave a length of about 2 or 4 GB in the header, or the largest that fits.
_UNKNOWN_LENGTHS = (range(0x7F00_0000, 0x8010_0000), range(0xFFF0_0000, 1 << 32), range(1 << 48, 1 << 64))


def states_duration(file: MediaFile, format_name: str) -> bool:
    """Whether the track's duration comes from a header, and not from the file's size."""
    if format_name == "mp3":  # FFmpeg sets the header aside when the file is longer than it says
        length = _MP3_LENGTH.match(file.head)
        return length is not None and int.from_bytes(length[1]) > (file.size or 0)
    return format_name.split(",")[0] in _FORMATS_THAT_STATE_A_DURATION


def lacks_its_end(file: MediaFile, format_name: str) -> bool:
    """Whether the container's own framing says that more bytes should follow."""
    if (size := file.size) is None:
        return False
    if format_name == "ogg":
        return _ends_inside_ogg_page(file, size)
    if format_name == "mpegts":
        return all(size % packet for packet in _TRANSPORT_PACKETS)
    stated = _stated_length(file.head)
    # The slack is for careless writers, which count the header in.
    return stated > size + 64 and not any(stated in lengths for lengths in _UNKNOWN_LENGTHS)


def _stated_length(head: bytes) -> int:
    """The bytes of content that a header announces, or 0."""
    match head[:4]:
        case b"RIFF":
            return int.from_bytes(head[4:8], "little")
        case b"RF64":
            return int.from_bytes(head[20:28], "little")
        case b"riff":
            return int.from_bytes(head[16:24], "little")
        case b".snd":
            return int.from_bytes(head[8:12])
        case b"caff":
            return int.from_bytes(head.partition(b"data\0\0")[2][:6])
        case b"NIST" if b"shorten" not in head[:1024]:
            fields = [re.search(name + rb" -i (\d{1,12})", head) for name in _SPHERE_FIELDS]
            return math.prod(int(field[1]) if field else 1 for field in fields)
        case b"\x1a\x45\xdf\xa3" if field := head.partition(_MATROSKA_SEGMENT)[2]:
            width = 9 - field[0].bit_length()
            unknown = (1 << 7 * width) - 1
            return (int.from_bytes(field[:width]) & unknown) % unknown
    return 0


def _ends_inside_ogg_page(file: MediaFile, size: int) -> bool:
    file.seek(max(0, size - _LONGEST_OGG_PAGE))
    tail = file.read(_LONGEST_OGG_PAGE)
    page = tail[max(0, tail.rfind(b"OggS\0")) :]
    return len(page) < 27 or len(page) < 27 + page[26] + sum(page[27 : 27 + page[26]])
