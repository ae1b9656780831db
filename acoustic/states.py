"""The HMM states that every model scores: each unit's states in turn, then the kinds of non-speech."""

STATES_PER_UNIT = 3
SILENCE, MUSIC, NOISE = range(3)
NON_SPEECH_STATES = 3


def state_count(unit_count: int) -> int:
    return STATES_PER_UNIT * unit_count + NON_SPEECH_STATES
