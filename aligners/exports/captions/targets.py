"""What each caption format can hold, and the timeline and limits that follow for an export."""

from fractions import Fraction
from typing import NamedTuple

from aligners.captions.cues import Limits, Note
from aligners.captions.options import PROFILE_LINE_CHARS, CaptionOptions
from aligners.captions.timeline import Timeline, can_drop_frames
from aligners.text.formats.document import TimeBase
from aligners.text.formats.timecode import NTSC, frame_rate_near, timecode_seconds


class Target(NamedTuple):
    name: str
    ticks_per_second: int = 1000
    frame_rates: tuple[Fraction, ...] = ()  # if it counts frames: those that it can, the usual one first
    columns: int = 1000
    most_lines: int | None = None  # if it shows one cue at a time
    holds_timecode: bool = False


_STL_RATES = Fraction(25), NTSC, Fraction(24), Fraction(24000, 1001), Fraction(50)
TARGETS = {
    "srt": Target("SRT"),
    "vtt": Target("WebVTT"),
    "ttml": Target("TTML", holds_timecode=True),
    "ass": Target("ASS", ticks_per_second=100),
    "scc": Target("SCC", frame_rates=(NTSC,), columns=32, most_lines=4, holds_timecode=True),
    # A Teletext row has 40 columns, of which double height and the start of the box take three.
    "stl": Target("EBU-STL", frame_rates=_STL_RATES, columns=37, most_lines=4, holds_timecode=True),
}
_USUAL_RATE = Fraction(24)


def choose_timeline(
    target: Target, options: CaptionOptions, base: TimeBase | None, origin: float
) -> tuple[Timeline, list[Note]]:
    """`base` is the source's, and `origin` is its time at the media's start."""
    given = options.frames_per_second
    wanted = frame_rate_near(given) if given else base.frame_rate if base else None
    if wanted is None and options.start_timecode and ";" in options.start_timecode[-4:]:
        wanted = NTSC
    rate = wanted or (*target.frame_rates, _USUAL_RATE)[0]
    notes = []
    if target.frame_rates and rate not in target.frame_rates:
        rate = NTSC if round(rate) % 30 == 0 else target.frame_rates[0]
        change = f"{float(wanted or rate):.5g} frames a second, so it counts {float(rate):.5g}"
        notes.append(("frame_rate_changed", f"{target.name} cannot count {change}"))
    has_timecode = base is not None and base.smpte
    smpte = bool(target.frame_rates) or (
        target.holds_timecode and (has_timecode or bool(options.start_timecode))
    )
    timeline = Timeline(rate, smpte and can_drop_frames(rate), 0, smpte)
    if options.start_timecode:
        return timeline.starting_at(options.start_timecode), notes
    if base is None or not has_timecode:
        return timeline, notes
    source = Timeline(base.frame_rate, base.drop_frame)
    first_frame = round(origin * base.frame_rate)
    if not smpte:
        lost = f"its times are the media's, which starts at the source's {source.timecode(first_frame)}"
        return timeline, [*notes, ("time_base_lost", f"{target.name} has no timecodes, so {lost}")]
    # EBU-STL cannot say that its timecodes are not drop-frame, and readers take them to be.
    if can_drop_frames(base.frame_rate) and target is not TARGETS["stl"]:
        timeline = timeline._replace(drop_frame=timeline.drop_frame and base.drop_frame)
    start = timecode_seconds(*source.label(first_frame), rate, timeline.drop_frame)
    return timeline._replace(start_frame=round(start * rate)), notes


def check_start_timecode(format: str, options: CaptionOptions) -> None:
    """Unless the source may yet bring a frame rate at which it is right."""
    if options.frame_rate or len(TARGETS[format].frame_rates) == 1:
        choose_timeline(TARGETS[format], options, None, 0.0)


def choose_limits(target: Target, options: CaptionOptions, timeline: Timeline) -> Limits:
    counts_frames = timeline.smpte or (
        options.snap_to_frames and timeline.frame_rate < target.ticks_per_second
    )
    return Limits(
        min(options.line_chars or PROFILE_LINE_CHARS[options.profile], target.columns),
        min(options.cue_lines, target.most_lines or options.cue_lines),
        options.min_cue_seconds,
        options.max_cue_seconds,
        options.chars_per_second,
        options.hold_seconds,
        float(options.gap_frames / timeline.frame_rate),
        timeline.frame_rate if counts_frames else Fraction(target.ticks_per_second),
    )
