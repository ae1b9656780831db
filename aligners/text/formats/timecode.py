"""Clock times and SMPTE timecodes, as seconds."""

from fractions import Fraction

NTSC = Fraction(30000, 1001)


def timecode_seconds(
    hours: float, minutes: float, seconds: float, frames: float, rate: Fraction, drop_frame: bool = False
) -> float:
    """Real seconds since 00:00:00:00. A timecode counts whole frames, so at 29.97 its seconds run slow."""
    nominal, all_minutes = round(rate), 60 * hours + minutes
    count = (60 * all_minutes + seconds) * nominal + frames
    if drop_frame:  # two labels in 30 are skipped each minute, except each tenth
        count -= round(nominal / 15) * (all_minutes - all_minutes // 10)
    return round(count / float(rate), 6)


def clock_seconds(clock: str) -> float:
    """[[H:]M:]S, with a fraction after a point, a comma or a fourth colon."""
    parts = clock.replace(",", ".").split(":")
    if len(parts) == 4:
        parts[2:] = [f"{parts[2]}.{parts[3]}"]
    return max(0.0, round(sum(float(part) * 60**place for place, part in enumerate(reversed(parts))), 6))


def frame_rate_near(rate: float) -> Fraction:
    """23.976 and 29.97 stand for 24000/1001 and 30000/1001."""
    slowed = Fraction(1000 * round(rate), 1001)
    return slowed if abs(rate - slowed) < 0.008 else Fraction(rate).limit_denominator(1000)
