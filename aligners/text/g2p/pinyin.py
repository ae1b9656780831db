"""Pinyin syllables as LETTERS."""

import re

from aligners.text.units import Units, unit_table

_INITIALS = {"zh": "j", "q": "ch", "x": "sy", "z": "dz", "c": "ts", "r": "zh", "h": "kh"}
_FINALS = unit_table("""
    a>a o>o e>uh ê>e ai>a+y ei>e+y ao>a+w ou>o+w an>a+n en>uh+n ang>a+ng eng>uh+ng ong>u+ng er>a+r i>i
    ia>y+a io>y+o ie>y+e iao>y+a+w iu>y+o+w iou>y+o+w ian>y+e+n in>i+n iang>y+a+ng ing>i+ng iong>y+u+ng
    u>u ua>w+a uo>w+o uai>w+a+y ui>w+e+y uei>w+e+y uan>w+a+n un>w+uh+n uen>w+uh+n uang>w+a+ng ueng>w+uh+ng
    uong>w+u+ng v>ue ve>ue+e van>ue+e+n vn>ue+n n>uh+n ng>uh+ng m>m
""")


def syllable_units(syllable: str) -> Units:
    """`syllable` has no tone, and ü written as v."""
    # Undo the abbreviations of pinyin's own spelling.
    for short, full in (
        ("^yu", "v"),
        ("^yi?", "i"),
        ("^wu?", "u"),
        ("(?<=[jqx])u", "v"),
        ("(?<=[ln])ue", "ve"),
    ):
        syllable = re.sub(short, full, syllable)
    if syllable in _FINALS:
        return _FINALS[syllable]
    initial = syllable[:2] if syllable[:2] in ("zh", "ch", "sh") else syllable[:1]
    final = syllable[len(initial) :]
    if final == "i" and initial in ("zh", "ch", "sh", "r", "z", "c", "s"):
        return (_INITIALS.get(initial, initial), "ih")
    if final == "o" and initial in "bpmf":
        final = "uo"
    return (_INITIALS.get(initial, initial), *_FINALS[final])
