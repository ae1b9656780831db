import numpy as np

from aligners.progress import Run
from aligners.search.overlap.channels import assign_channels
from aligners.search.overlap.speakers import search_speakers
from aligners.search.overlap.turns import Turns
from aligners.search.path import PAUSE, placed_words
from aligners.text.transcript import Token
from tests.aligners.search.made_up import compiled, record, search, words


def test_a_word_is_not_placed_on_what_leaks_from_another_channel():
    """Ann's turn holds a clear copy of the word that Bob then mumbles. Both channels hear everything."""
    word, ann, bob = (1, 2, 3, 4), words(1, 6), words(2, 6)
    ann[4] = word
    passages = ann, [(1, 2, 8, 9), *bob]
    mix, truth = record(*passages, misheard=0, true_score=0, other_score=-5)
    channels = [record(*passages, misheard=0, true_score=0, other_score=-5)[0] for _ in range(2)]
    channels[0].level_db[truth[6] - 15 :] = channels[1].level_db[: truth[6] - 15] = -18
    text = [*ann, word, *bob]
    turns = Turns.of([Token("a", (0, 1), "Ann" if at < 6 else "Bob") for at in range(len(text))])
    ordered = search(mix, text)[1]

    sources = assign_channels(mix, channels, ordered, turns)
    _, (bobs, _, _) = search_speakers(mix, sources, compiled(text), turns, ordered, Run())

    assert [source.emissions for source in sources if source.emissions is mix] == []
    assert sources[1].crosstalk[: truth[5]].all()
    assert not sources[1].crosstalk[truth[6] :].any()
    assert np.abs(bobs.path.edges[placed_words(bobs.path).first] - truth[6:]).max() <= 3
    assert (bobs.path.units[bobs.path.edges[1:] <= truth[6]] == PAUSE).all()
