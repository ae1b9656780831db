import itertools

import numpy as np
import pytest

from acoustic.errors import AlignError
from acoustic.gmm.questions import classes_from_data, is_arpabet, phonetic_classes
from acoustic.gmm.tree import Tree, grow_tree

ROOTS, NEIGHBOURS = 3, 7


def sums_of(frames):
    return [*frames.sum(axis=0), *(frames**2).sum(axis=0), len(frames)]


def random_data(seed):
    """Frames for some of the contexts. The last dimension hardly varies, so the floor matters."""
    random = np.random.default_rng(seed)
    effects = random.normal(size=(3, NEIGHBOURS, 3))
    data = {}
    for context in itertools.product(range(ROOTS), range(NEIGHBOURS), range(NEIGHBOURS)):
        if context[0] != 1 and random.random() < 0.7:
            mean = effects[[0, 1, 2], context].sum(axis=0) * [1, 0.3, 0] + [0, 0, context[1] % 2]
            data[context] = random.normal(mean, [1, 1, 0.01], (random.integers(1, 30), 3))
    return data, random.random((5, NEIGHBOURS)) < 0.5


def reference_tree(data, classes, floor, cost, min_count):
    """Nested (question, no, yes), by recursion on the frames themselves."""

    def likelihood(part):
        frames = np.concatenate(list(part.values()))
        return -len(frames) / 2 * (3 + np.log(2 * np.pi * np.maximum(frames.var(axis=0), floor)).sum())

    best, best_gain = None, cost
    for question in range(2 * len(classes)):
        parts = [{}, {}]
        for context, frames in data.items():
            parts[int(classes[question // 2, context[1 + question % 2]])][context] = frames
        if all(sum(map(len, part.values())) >= min_count for part in parts):
            gain = likelihood(parts[0]) + likelihood(parts[1]) - likelihood(data)
            if gain > best_gain + 1e-6:
                best, best_gain = (question, parts), gain
    return best and (best[0], *(reference_tree(part, classes, floor, cost, min_count) for part in best[1]))


def nested(tree, node):
    if tree.questions[node] < 0:
        return None
    return tree.questions[node], nested(tree, tree.targets[node]), nested(tree, tree.targets[node] + 1)


def grown(data, classes):
    sums = np.array([sums_of(frames) for frames in data.values()])
    return grow_tree(np.array(list(data)), sums, classes, ROOTS, min_count=20)


@pytest.mark.parametrize("seed", range(8))
def test_splits_equal_a_plain_reference(seed):
    data, classes = random_data(seed)
    tree = grown(data, classes)
    assert tree.leaves > ROOTS == tree.roots
    floor = 0.01 * np.concatenate(list(data.values())).var(axis=0)
    for root in range(ROOTS):
        own = {context: frames for context, frames in data.items() if context[0] == root}
        cost = 3 * np.log(max(1, sum(map(len, own.values()))))
        assert nested(tree, root) == reference_tree(own, classes, floor, cost, 20)


def test_every_context_seen_or_not_goes_down_its_own_tree():
    tree = Tree.from_arrays(grown(*random_data(0)).to_arrays())
    contexts = np.array(list(itertools.product(range(ROOTS), range(NEIGHBOURS), range(NEIGHBOURS))))
    states = tree.states(contexts)
    assert set(states) == set(range(tree.leaves))
    for (node, *neighbours), state in zip(contexts, states, strict=True):
        while (question := tree.questions[node]) >= 0:
            node = tree.targets[node] + tree.classes[question // 2, neighbours[question % 2]]
        assert state == tree.targets[node]


@pytest.mark.parametrize(("name", "value"), [("targets", 0), ("targets", 10_000), ("questions", 10_000)])
def test_a_damaged_tree_is_refused(name, value):
    arrays = grown(*random_data(0)).to_arrays()
    arrays[name][0] = value
    with pytest.raises(AlignError, match="damaged"):
        Tree.from_arrays(arrays)


def test_classes_from_data_group_units_that_sound_alike():
    random = np.random.default_rng(0)
    units = [
        random.normal(mean, 1, (count, 2)) for mean, count in [(0, 900), (9, 30), (1, 40), (8, 500), (20, 99)]
    ]
    classes = classes_from_data(np.array([sums_of(frames) for frames in units]))
    groups = [set(np.flatnonzero(members)) for members in classes]
    assert {0, 2} in groups
    assert {1, 3} in groups


def test_phonetic_classes():
    units = ["M", "AA1", "N", "S"]
    assert is_arpabet(units)
    assert not is_arpabet(["A", "B"])
    assert [True, False, True, False, False] in phonetic_classes(units).tolist()
