"""The tuned constants of following."""

from typing import NamedTuple


class TrackingConfig(NamedTuple):
    """In nats, unless a name says otherwise. The search's other costs are those of the first pass."""

    beam: float = 110.0
    word_reward: float = 2.0
    open_skip: float = 22.0
    skipped_word: float = 4.0
    open_jump: float = 25.0
    jump_doubling: float = 2.5
    """More, for each doubling of the words that a jump passes."""
    jump_entry: float = 3.0
    """A jump lands only on a word whose first state scores within this of the phone loop."""
    jump_beam: float = 20.0
    far_words: int = 12
    """Beyond these, a path is dropped once it lies `jump_beam` below a fresh jump."""
    near_words: int = 1000
    """A jump may always go this far. While the place is lost, the rest is tried a block at a time."""
    far_block_words: int = 3000
    far_block_frames: int = 100
    lost_frames: int = 150

    # A path that leaves the transcript's order runs into debt, and is believed once its words have paid it.
    debt_doubling: float = 22.0
    """For each doubling of the words passed."""
    filler_debt: float = 20.0
    filler_share: float = 0.8
    """A word pays what it scores above this share of the filler,"""
    most_pay_a_phone: float = 12.0
    small_debt: float = 45.0
    """A misfit adds up to this much debt, and waiting forgives as much."""
    forgiven_a_frame: float = 0.6
    slip_words: int = 3
    jump_debt: float = 40.0
    """More, for passing more words than a slip does."""
    echo_debt: float = 1000.0
    """After more than a slip, words that the transcript had before may be a retake, and must pay this."""
    later_copy_share: float = 0.5
    """Of the filler's cost, for a far copy of a passage that is still to come."""

    hold_frames: int = 6
    """A word is decided once this many frames have followed it,"""
    margin: float = 12.0
    """and every path that has not yet passed it lies this far below the best."""


class WindowConfig(NamedTuple):
    horizon_frames: int = 3000
    """Sound that is older than this, and has no words yet, never gets any."""
    loop_context_frames: int = 20
    context_frames: int = 250
    """Of words already given, which confidence and the second pass see before the new ones."""
    head_words: int = 30
    tail_words: int = 150
    """Of a long run of undecided words, only the first and the last few can have been said."""
    beam: float = 400.0
    fit_memory_phones: float = 150.0


class CueConfig(NamedTuple):
    longest_pause_s: float = 1.5
    longest_wait_s: float = 2.5
    """For the rest of a cue, after the last word that was decided."""
    most_unspoken_words: int = 3
    """In a row, in a cue."""
    page_pieces: int = 100
    planning_seconds: float = 3600.0
    """Room enough for any page to be laid out at the usual pace of speech."""


TRACKING, WINDOW, CUES = TrackingConfig(), WindowConfig(), CueConfig()
