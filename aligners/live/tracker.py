"""Where in the transcript the speaker is: token passing (Young, Russell and Thornton, 1989), frame by frame.

Before each word lies a junction with a pause and a filler, as in the first pass. From a junction a path may
also skip a few words, and the best one may jump to any word ahead. No path is ever traced back. A token
carries only the last word that it finished, and its debt: the evidence that it still owes for having left the
transcript's order. A word given cannot be taken back, so a phrase that matches by chance must not count.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from aligners.live.config import TRACKING, TrackingConfig
from aligners.live.script import Script, lay_out_script
from aligners.search.compiled_transcript import CompiledTranscript
from aligners.search.costs import Costs

_NEVER = -np.inf
_PAUSE, _FILLER = range(2)
# The fields of a token. MARK is its score on entering the word, less what a filler had scored by then.
_SCORE, _DEBT, _ECHO, _MARK, _WORD, _END = range(6)
_FIELDS = 6
# The fields of the clock.
_FRAME, _FRONTIER, _DECIDED_AT, _FILLED, _TOP, _SPEECH_SINCE = range(6)


class Anchor(NamedTuple):
    """`word` was said, and ended before frame `end`."""

    word: int
    end: int


class _Tokens(NamedTuple):
    states: np.ndarray
    """(states, fields)"""
    junctions: np.ndarray
    """(words + 1, 2, fields): in the pause and in the filler."""
    arrived: np.ndarray
    """(words + 1, fields): what left the word before the junction in the last frame."""
    tops: np.ndarray
    """(words + 1,): the best score in the word and its junction, or -inf if they are idle."""
    leader: np.ndarray
    """(fields,): the best token of all."""
    source: np.ndarray
    """(fields,): the best token that is between words, from which jumps start."""


class Tracker:
    """Its memory depends on the transcript's length alone."""

    def __init__(self, compiled: CompiledTranscript) -> None:
        self._script = script = lay_out_script(compiled)
        junctions = compiled.word_count + 1
        shapes = (script.edges[-1], _FIELDS), (junctions, 2, _FIELDS), (junctions, _FIELDS), junctions
        self._tokens = _Tokens(*(np.full(shape, _NEVER) for shape in (*shapes, _FIELDS, _FIELDS)))
        for start in (self._tokens.arrived[0], self._tokens.leader, self._tokens.source):
            start[:] = 0, 0, 0, 0, -1, 0
        self._tokens.tops[0] = 0
        self._clock = np.zeros(6)

    def advance(self, scores: np.ndarray, pause: int, costs: Costs) -> Anchor | None:
        """The furthest word that these frames of search scores decide, if any."""
        before = self._clock[_FRONTIER]
        _advance(scores, pause, self._script, self._tokens, self._clock, costs, TRACKING)
        frontier, end = self._clock[[_FRONTIER, _DECIDED_AT]].tolist()
        return Anchor(int(frontier) - 1, int(end)) if frontier > before else None

    @property
    def words_passed(self) -> int:
        """By the best path, however little it is to be believed. A word that is all but over counts."""
        frontier = int(self._clock[_FRONTIER])
        tops = self._tokens.tops[frontier:]
        best = int(tops.argmax())
        return frontier + best + int((tops[best + 1 : best + 2] > tops[best] - TRACKING.margin).any())


@njit(cache=True, nogil=True)
def _advance(
    scores: np.ndarray,
    pause: int,
    script: Script,
    tokens: _Tokens,
    clock: np.ndarray,
    costs: Costs,
    config: TrackingConfig,
) -> None:
    """`scores` is (frames, columns), with the pause in column `pause` and the filler after it."""
    for row in scores:
        _pass_tokens(row, pause, script, tokens, clock, costs, config)
        clock[_FRAME] += 1
        clock[_FILLED] += config.filler_share * row[pause + 1]
        clock[_SPEECH_SINCE] += row[pause] < row[pause + 1]
        _decide(script, tokens, clock, config)


@njit(cache=True, nogil=True, inline="always")
def _copy(source: np.ndarray, target: np.ndarray, gain: float) -> None:
    for field in range(_FIELDS):
        target[field] = source[field]
    target[_SCORE] += gain


@njit(cache=True, nogil=True, inline="always")
def _offer(source: np.ndarray, target: np.ndarray, gain: float) -> bool:
    """Let `source`, with `gain` added, take the place of `target` if it is better."""
    better = source[_SCORE] + gain > target[_SCORE]
    if better:
        _copy(source, target, gain)
    return better


@njit(cache=True, nogil=True)
def _pass_tokens(
    row: np.ndarray,
    pause: int,
    script: Script,
    tokens: _Tokens,
    clock: np.ndarray,
    costs: Costs,
    config: TrackingConfig,
) -> None:
    """One frame. Words are visited in order, and those with no token, and none on offer, are passed."""
    states, junctions, arrived, tops, leader, source = tokens
    edges, rows, required, columns = script.edges, script.rows, script.required_before, script.columns
    log_priors, phones, may_pause = script.log_priors, script.phones, script.may_pause
    words, frontier, floor = len(rows), int(clock[_FRONTIER]), clock[_TOP] - config.beam
    spare = np.full((5, _FIELDS), _NEVER)
    leaving, skipping, entering, finished, jumper = spare[0], spare[1], spare[2], spare[3], spare[4]
    _copy(source, jumper, -config.open_jump)
    source[_SCORE] = leader[_SCORE] = _NEVER
    near, far_start, far_stop = _jump_range(clock, words, config)
    if row[pause] > -1:  # no word starts here
        near = far_stop = 0
    skipped, best_state = 0, -1

    for word in range(frontier, words + 1):
        busy = tops[word] > _NEVER or leaving[_SCORE] > floor or skipping[_SCORE] > floor
        busy = busy or finished[_SCORE] > _NEVER
        jumps = word < words and (word < near or far_start <= word < far_stop)
        jumps = jumps and row[columns[rows[word]]] > -config.jump_entry
        if not (busy or jumps):
            continue

        # The junction. What is still in `leaving` has passed an optional word.
        waiting, here, top = junctions[word], arrived[word], _NEVER
        if busy:
            between = script.opens_sentence[word]
            for way in (here, waiting[_PAUSE], waiting[_FILLER]):
                _offer(way, leaving, 0.0)
            _offer(here, waiting[_PAUSE], -costs.pause)
            opening = costs.open_filler_between_sentences if between else costs.open_filler
            # A filler scores a pause as well as the pause does, so it is opened from there only by speech.
            for way in (here, waiting[_PAUSE]):
                if _offer(way, waiting[_FILLER], -opening):
                    waiting[_FILLER, _DEBT] = max(way[_DEBT], config.filler_debt)
            _copy(finished, here, 0.0)
            for kind in (_PAUSE, _FILLER):
                waiting[kind, _SCORE] += row[pause + kind]
            for way in (here, waiting[_PAUSE], waiting[_FILLER]):
                if way[_SCORE] < floor:
                    way[_SCORE] = _NEVER
                top = max(top, way[_SCORE])
                _offer(way, source, 0.0)
        else:
            leaving[_SCORE] = skipping[_SCORE] = _NEVER
        finished[_SCORE] = _NEVER
        if word == words:
            tops[word] = top
            break

        # The best way into the word.
        passed = required[word] - required[frontier]
        _copy(leaving, entering, 0.0)
        if _offer(skipping, entering, 0.0):
            entering[_DEBT] += config.debt_doubling * np.log2(1 + skipped)
            if skipped > config.slip_words:
                entering[_DEBT] += config.jump_debt
                entering[_ECHO] = config.echo_debt
        if jumps:
            doublings = np.log2(1 + passed)
            if _offer(jumper, entering, -config.jump_doubling * doublings):
                entering[_DEBT] = config.filler_debt + config.debt_doubling * doublings
                entering[_DEBT] += config.jump_debt * (passed > config.slip_words)
                entering[_ECHO] = config.echo_debt * (passed > config.slip_words)
        optional = required[word + 1] == required[word]
        entering[_MARK] = entering[_SCORE] - clock[_FILLED]
        entering[_SCORE] += -costs.bracketed_word if optional else config.word_reward
        if not optional:
            if _offer(leaving, skipping, -config.open_skip):
                skipped = 0
            skipping[_SCORE] -= config.skipped_word
            leaving[_SCORE], skipped = _NEVER, skipped + 1

        # Its states, last first, so that each sees the frame before. A later copy of a passage that is
        # still to come must not win merely because it has fewer typing errors.
        far = passed > config.far_words
        handicap = (
            config.later_copy_share * row[pause + 1] if far and script.echoes[word] >= frontier else 0.0
        )
        least = floor
        if far:
            jump = config.open_jump + config.jump_doubling * np.log2(1 + passed)
            least = clock[_TOP] - jump - config.jump_beam
        shift = rows[word] - edges[word]
        for state in range(edges[word + 1] - 1, edges[word] - 1, -1):
            at = state + shift
            if log_priors[at] > _NEVER:
                _offer(entering, states[state], log_priors[at])
            elif states[state - 1, _SCORE] > states[state, _SCORE]:
                for field in range(_FIELDS):
                    states[state, field] = states[state - 1, field]
            score = states[state, _SCORE]
            if score == _NEVER:
                continue
            score += (max(row[columns[at]], row[pause]) if may_pause[at] else row[columns[at]]) + handicap
            states[state, _SCORE] = score if score > least else _NEVER
            if score > least:
                top = max(top, score)
                if score > leader[_SCORE]:
                    leader[_SCORE], best_state = score, state
                if phones[at] and _offer(states[state], finished, 0.0):
                    _finish(finished, word, phones[at], script.echoes[word] >= 0, clock, config)
        tops[word] = top

    if best_state >= 0:
        _copy(states[best_state], leader, 0.0)
    if source[_SCORE] >= leader[_SCORE]:
        _copy(source, leader, 0.0)
    clock[_TOP] = leader[_SCORE]


@njit(cache=True, nogil=True)
def _jump_range(clock: np.ndarray, words: int, config: TrackingConfig) -> tuple[int, int, int]:
    """The end of the near words, and the block of far ones whose turn it is."""
    near = int(clock[_FRONTIER]) + config.near_words
    lost_for = int(clock[_SPEECH_SINCE]) - config.lost_frames
    if lost_for < 0 or near >= words:
        return near, 0, 0
    blocks = -((near - words) // config.far_block_words)
    start = near + lost_for // config.far_block_frames % blocks * config.far_block_words
    return near, start, start + config.far_block_words


@njit(cache=True, nogil=True)
def _finish(
    token: np.ndarray, word: int, phones: int, is_echo: bool, clock: np.ndarray, config: TrackingConfig
) -> None:
    """The token leaves `word` at the end of this frame, and pays with how well the word fitted."""
    pay = min(token[_SCORE] - clock[_FILLED] - token[_MARK], config.most_pay_a_phone * phones)
    debt = token[_DEBT]
    if is_echo and token[_ECHO] > 0:
        token[_ECHO] -= pay
        debt = debt if token[_ECHO] > 0 else 0.0
    else:
        debt = min(max(debt - pay, 0.0), max(debt, config.small_debt))
    token[_DEBT], token[_WORD], token[_END] = debt, word, clock[_FRAME] + 1
    if debt == 0:
        token[_ECHO] = 0


@njit(cache=True, nogil=True)
def _decide(script: Script, tokens: _Tokens, clock: np.ndarray, config: TrackingConfig) -> None:
    """Move the frontier past the best token's last word, if that is to be believed."""
    leader, frontier = tokens.leader, int(clock[_FRONTIER])
    word, waited = int(leader[_WORD]), clock[_FRAME] - leader[_END]
    if word < frontier or waited < config.hold_frames or leader[_END] <= clock[_DECIDED_AT]:
        return
    pausing = leader[_SCORE] == tokens.junctions[word + 1, _PAUSE, _SCORE]
    forgiven = min(config.forgiven_a_frame * (waited - config.hold_frames), config.small_debt)
    if leader[_DEBT] > pausing * forgiven:
        return
    for earlier in range(frontier, word + 1):
        if tokens.tops[earlier] > leader[_SCORE] - config.margin:
            return
    clock[_FRONTIER], clock[_DECIDED_AT], clock[_SPEECH_SINCE] = word + 1, leader[_END], 0
