"""The classes of neighbouring units that a decision tree may ask about."""

from collections.abc import Sequence

import numpy as np

from acoustic.gmm.estimation import variance_floor
from acoustic.gmm.tree import log_likelihood

PAUSE_LABEL = "|"

_VOWELS = "AA AE AH AO AW AY EH ER EY IH IY OW OY UH UW"
ARPABET_CLASSES = {
    name: frozenset(labels.split())
    for name, labels in {
        "vowel": _VOWELS,
        "sonorant": f"{_VOWELS} L R W Y M N NG",
        "vowel or approximant": f"{_VOWELS} L R W Y",
        "approximant": "L R W Y",
        "nasal": "M N NG",
        "stop": "P T K B D G",
        "voiced stop": "B D G",
        "voiceless stop": "P T K",
        "closure": "P T K B D G CH JH",
        "closure or pause": f"P T K B D G CH JH {PAUSE_LABEL}",
        "affricate": "CH JH",
        "fricative": "F TH S SH V DH Z ZH HH",
        "voiced fricative": "V DH Z ZH",
        "voiceless fricative": "F TH S SH",
        "weak fricative": "F TH V DH",
        "sibilant": "S Z SH ZH CH JH",
        "alveolar sibilant": "S Z",
        "voiceless": "P T K CH F TH S SH HH",
        "voiced obstruent": "B D G JH V DH Z ZH",
        "labial": "P B M F V W",
        "dental": "TH DH",
        "alveolar": "T D N S Z",
        "coronal": "T D N S Z TH DH SH ZH CH JH",
        "postalveolar": "SH ZH CH JH",
        "velar": "K G NG",
        "rhotic": "R ER",
        "front": "IY IH EY EH AE Y",
        "high front": "IY IH Y",
        "ends high front": "IY EY AY OY Y",
        "back": "AA AO OW UH UW W L",
        "ends rounded": "OW AW UW W",
        "starts rounded": "AO OW OY UH UW W",
        "low": "AA AE AO AW AY",
        "lax": "AH IH EH UH",
    }.items()
}
_ARPABET = frozenset().union(*ARPABET_CLASSES.values()) - {PAUSE_LABEL}


def is_arpabet(units: Sequence[str]) -> bool:
    """Stress digits are allowed. Upper-case letters alone are not ARPAbet: it has no A, E or O."""
    return all(unit.rstrip("012") in _ARPABET for unit in units)


def phonetic_classes(units: Sequence[str]) -> np.ndarray:
    """bool (classes, units + 1) for ARPAbet units, with each unit alone too. The last column is the pause."""
    labels = [*(unit.rstrip("012") for unit in units), PAUSE_LABEL]
    named = [[label in members for label in labels] for members in ARPABET_CLASSES.values()]
    return np.vstack([named, np.eye(len(labels), dtype=bool)])


def classes_from_data(sums: np.ndarray) -> np.ndarray:
    """bool (classes, units): every group met while merging the two most alike, from each unit's sums."""
    floor = variance_floor(sums)
    # Equal counts, or rare units would merge first whatever they sound like.
    sums = sums / np.maximum(sums[:, -1:], 1e-10)
    groups = np.eye(len(sums), dtype=bool)
    classes = list(groups)
    while len(groups) > 2:
        totals = groups @ sums
        alone = log_likelihood(totals, floor)
        first, second = np.triu_indices(len(groups), 1)
        best = np.argmin(alone[first] + alone[second] - log_likelihood(totals[first] + totals[second], floor))
        pair = [first[best], second[best]]
        classes.append(groups[first[best]] | groups[second[best]])
        groups = np.vstack([np.delete(groups, pair, axis=0), classes[-1]])
    return np.vstack(classes)
