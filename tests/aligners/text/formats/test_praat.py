import pytest

from aligners import AlignError
from aligners.text.formats import parse_document
from aligners.text.formats.data.praat import TextGrid, Tier, parse_textgrid

GRID = TextGrid(
    1, [Tier("words", True, [(0, 0.5, 'café 𠮷"'), (0.5, 1, "ok")]), Tier("bell", False, [(0.25, 0.25, "é")])]
)
# Praat saved these two.
BINARY = bytes.fromhex(
    "6f6f42696e61727946696c6508546578744772696400000000000000003ff000000000000001000000020c496e7465727661"
    "6c546965720005776f72647300000000000000003ff00000000000000000000200000000000000003fe0000000000000ffff"
    "000700630061006600e90020d842dfb700223fe00000000000003ff000000000000000026f6b085465787454696572000462"
    "656c6c00000000000000003ff0000000000000000000013fd0000000000000ffff000100e9"
)
CHRONOLOGICAL = (
    '"Praat chronological TextGrid text file"\n0 1   ! Time domain.\n2   ! Number of tiers.\n'
    '"IntervalTier" "words" 0 1\n"TextTier" "bell" 0 1\n\n! words:\n1 0 0.5\n"café 𠮷"""\n\n'
    '! bell:\n2 0.25 \n"é"\n\n! words:\n1 0.5 1\n"ok"'
)


@pytest.mark.parametrize("source", [BINARY, CHRONOLOGICAL, CHRONOLOGICAL.replace("0.", "0,")])
def test_binary_and_chronological_files(source):
    assert parse_textgrid(source) == GRID
    assert parse_document(source).text.split() == ["café", '𠮷"', "ok"]


def test_a_binary_file_that_is_cut_anywhere_is_refused():
    for length in range(len(BINARY)):
        with pytest.raises(AlignError, match="before its end"):
            parse_textgrid(BINARY[:length])


def test_intervals_beyond_the_announced_size_are_noticed():
    short = '"ooTextFile" "TextGrid" 0 2 <exists> 1 "IntervalTier" "words" 0 2 %d 0 1 "a" 1 2 "b"'
    assert [parse_textgrid(short % size).has_surplus for size in (1, 2)] == [True, False]
