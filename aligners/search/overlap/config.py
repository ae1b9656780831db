"""The tuned constants of the search for overlapping speakers."""

from typing import NamedTuple


class OverlapConfig(NamedTuple):
    rounds: int = 2
    least_difficulty: float = 0.7
    frame_in_sentence_nats: float = 0.1
    """Others' speech offers a word many places, so it must be held near its own sentence."""
    bracketed_word_nats: float = 30.0
    # In frames that another speaker's words already explain:
    taken_lift_nats: float = 2.5
    """A second voice scores this much below the first, so its scores are lifted by as much."""
    taken_floor_nats: float = 3.0
    taken_gain_nats: float = 0.5
    """The most that a word earns over a pause: far less than on speech that nobody has explained."""
    same_unit_nats: float = 0.3
    """What the other speaker's own sound costs, since it is no evidence of a second voice."""
    taken_fit: float = 0.55
    """A word explains its frames if it fits this well."""
    # A word holds its neighbours in place if it and those beside it have this many phones and fit this well.
    firm_phones: int = 2
    firm_fit: float = 0.7
    firm_slack_frames: int = 150
    order_slack_frames: int = 25
    """A turn may start this much out of the transcript's order."""
    lost_turn_words: int = 8
    lost_turn_slack_frames: int = 1500
    """And this much, if it has that many words and was not found in order."""
    # A turn this short is doubtful if this much lies under another voice: it would fit, said or not.
    short_turn_words: int = 2
    masked_share: float = 0.7
    unverified_confidence: float = 0.45
    mislabelled_words: int = 4
    longest_word_frames: int = 70
    most_band_words: int = 300
    # A speaker has a channel if they are louder there, and their words fit it about as well as the mix.
    channel_fit_margin_nats: float = 1.5
    channel_lead_db: float = 3.0
    own_voice_db: float = 8.0
    """Sound that is no more than this above what leaks from other channels is crosstalk."""
    loud_range_db: float = 15.0
    leak_percentile: float = 10.0
    level_smoothing_frames: int = 15
    crosstalk_nats: float = 1.5
    most_channels: int = 16


OVERLAP = OverlapConfig()
