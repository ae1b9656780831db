"""Opening a media file by its content alone, so that FFmpeg reads that file and nothing else."""

import re
from functools import cache
from typing import Any

import av
from av.container import InputContainer
from av.stream import Disposition

from acoustic.audio.media_file import MediaFile
from acoustic.errors import AlignError

# These formats name other files or addresses. No protocol is allowed either, which stops any that we missed.
_INDIRECT_FORMATS = {"concat", "dash", "hls", "image2", "imf", "lavfi", "rtp", "rtsp", "sap", "sdp", "vobsub"}
_PLAYLIST = re.compile(
    rb"(\xef\xbb\xbf)?\s*(#EXTM3U|ffconcat|\[playlist]|v=0\s|file ['/]|(<\?xml[^>]*>\s*)?<MPD)"
)
# PyAV 18 refuses tags that are not UTF-8 unless told not to. PyAV 19 takes them, and has no such option.
_ANY_TAGS: dict[str, Any] = {"metadata_errors": "ignore"} if av.__version__.startswith("18.") else {}


def open_container(file: MediaFile, **options: str) -> InputContainer:
    if not file.head:
        raise AlignError("empty_audio", "the audio file is empty")
    if _PLAYLIST.match(file.head):
        raise AlignError("undecodable_audio", "the audio file is a playlist; give the recording itself")
    options |= {"protocol_whitelist": "none", "format_whitelist": _direct_formats()}
    try:
        # Probing every format is a tenth of the cost of reading a short FLAC file.
        known = "flac" if file.head.startswith(b"fLaC") else None
        return av.open(file, "r", format=known, container_options=options, **_ANY_TAGS)
    except (av.FFmpegError, OSError, ValueError):
        reason = "it is damaged, or not an audio or video file"
        if file.head[4:8] == b"ftyp":
            reason = "this MP4 file is damaged, or was cut off before its index"
        raise AlignError("undecodable_audio", f"cannot decode the audio: {reason}") from None


def choose_track(container: InputContainer, track: int | None) -> av.AudioStream:
    tracks = container.streams.audio
    if not tracks:
        raise AlignError("no_audio_track", "the file has no audio track")
    if track is None:
        chosen = max(
            tracks, key=lambda t: (t.codec_context is not None, Disposition.default in t.disposition)
        )
    elif 0 <= track < len(tracks):
        chosen = tracks[track]
    else:
        message = (
            f"track: the file has {len(tracks)} audio track(s), counted from 0, so there is no track {track}"
        )
        raise AlignError("invalid_option", message)
    if chosen.codec_context is None:
        raise AlignError("undecodable_audio", "cannot decode the audio: its codec is not supported")
    chosen.codec_context.thread_count = 1  # audio frames are too small to share out
    return chosen


@cache
def _direct_formats() -> str:
    return ",".join(sorted(av.formats_available - _INDIRECT_FORMATS))
