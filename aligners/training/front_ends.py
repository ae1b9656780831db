"""From a name such as revised-plp+dense+pitch to a front end."""

from dataclasses import replace

from acoustic.features import FrontEnd
from acoustic.features.plans import cepstral_gain

_DENSE_BANDS = 257
_DENSE_WIDTH_MEL = 226.8


def named_front_end(name: str, usual: FrontEnd) -> FrontEnd:
    """`usual` gives whatever the name does not say.

    The cepstra are scaled to the size of the usual ones, for which the variance floor and the boundary
    cues are set.
    """
    kind, *extras = name.split("+")
    front_end = replace(usual, kind=kind, pitch="pitch" in extras, vtln="vtln" in extras)
    if "dense" in extras:
        front_end = replace(front_end, bands=_DENSE_BANDS, band_width_mel=_DENSE_WIDTH_MEL)
    return replace(front_end, cepstral_scale=cepstral_gain(usual) / cepstral_gain(front_end))
