"""Cantonese: Jyutping from ToJyutping, chosen by phrase."""

import re
from collections.abc import Sequence
from functools import cache
from typing import ClassVar

import ToJyutping

from aligners.text.choices import unique
from aligners.text.g2p.rules import G2PRules, variants_of
from aligners.text.g2p.scripts.base import ScriptG2P, in_sequence
from aligners.text.languages import HAN
from aligners.text.normalisation.mandarin import PLACES, cardinal
from aligners.text.normalisation.typed import spoken_form_table
from aligners.text.units import Variant

# The alternatives include Hong Kong's usual mergers: n with l, ng with nothing, gw with g, -ng with -n.
# Final stops have no release, so they may not be heard.
RULES = G2PRules("""
    #ng$>m/ng  #ng>/ng  #n>l/n  #_gw_o>g/g+w  #_z_(yu|oe|eo)>j/dz  #_c_(yu|oe|eo)>ch/ts  #z>dz/j
    #c>ts/ch  #j?yu>ue  j>y  h>h/kh  yu>ue  aai>a+y  aau>a+w  aa>a  ai>a+y/uh+y  au>a+w/uh+w  a>a/uh
    ei>e+y  eu>e+w  eoi>oe+y/oe+ue  eo>oe/uh  oe>oe/oe+o  oi>o+y  ou>o+w  iu>i+w  ui>u+y  _i_(ng|k)>ih/e
    _u_(ng|k)>o/u  ng>ng/n  _p_$>p/  _t_$>t/  _k_$>k/
""")
_MOST_VARIANTS = 6
_DIGITS = "零一二三四五六七八九"
_PLACES = tuple((size, place) for (size, _), place in zip(PLACES, "億萬千百十", strict=True))


class CantoneseG2P(ScriptG2P):
    SCRIPT = HAN
    SIGNS: ClassVar = spoken_form_table("""
        .=點; %=百分之; $=蚊|元; €=歐元; £=英鎊; ¥=元; °=度; °C=度; +=加; ==等於; ×=乘; &=同; ~=至|到;
        km=公里; kg=公斤; cm=厘米; mm=毫米
    """)

    def word(self, word: str) -> list[Variant]:
        return in_sequence([_variants((reading,)) for _, reading in ToJyutping.get_jyutping_list(word)])

    def in_context(self, cores: Sequence[str]) -> dict[int, list[Variant]]:
        phrase = "".join(core[0] if self.is_native(core[:1]) else " " for core in cores)
        chosen, possible = ToJyutping.get_jyutping_list(phrase), ToJyutping.get_jyutping_candidates(phrase)
        return {
            at: _variants((reading, *others))
            for at, ((_, reading), (_, others)) in enumerate(zip(chosen, possible, strict=True))
            if reading
        }

    def in_spoken_order(self, core: str) -> str:
        return re.sub(r"^([\d.,]+)%$", r"%\1", super().in_spoken_order(core))

    def integer(self, number: int, following: str) -> list[str]:
        formal = "".join(cardinal(number, _DIGITS, _PLACES).split())
        counting = re.sub("(?<!十)二(?=[百千萬億])|^二$", "兩", formal)
        said = [formal, counting, re.sub("二十(?=[一-龥])", "廿", formal)]
        if following[:1] == "年" and number >= 1000:
            said.insert(0, self._digits(str(number)))
        return unique(said)


@cache
def _variants(readings: tuple[str | None, ...]) -> list[Variant]:
    """Of the two likeliest toneless readings. A character such as 卅 has two syllables."""
    toneless = unique(re.sub(r"\d", "", reading) for reading in readings if reading)[:2]
    return [
        (2 * place + rank, units)
        for place, reading in enumerate(toneless)
        for rank, units in variants_of(
            [slot for syllable in reading.split() for slot in RULES.slots(syllable)],
            1 if place else _MOST_VARIANTS,
        )
    ]
