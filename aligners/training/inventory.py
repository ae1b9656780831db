"""Which units a new model has, and how its training text is spelled in them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from acoustic.errors import AlignError
from acoustic.models.model import Model
from aligners.text.g2p.pronouncer import Pronouncer
from aligners.text.g2p.user_lexicon import read_pronunciations
from aligners.text.languages import primary_language
from aligners.text.transcript import read_transcript
from aligners.text.units import ARPABET, LETTERS, PAUSE_LABEL, Pronunciation, Units
from aligners.training.clips import Clip
from aligners.training.options import TrainingOptions


@dataclass(frozen=True)
class Inventory:
    kind: str
    units: tuple[str, ...]
    lexicon: Mapping[str, Sequence[Units]]
    english_by_sound: bool = False
    """Beside other languages English goes through its dictionary, as its spelling would blur the letters."""
    _pronouncers: dict[str, Pronouncer] = field(default_factory=dict)

    def pronunciations(self, clip: Clip) -> tuple[list[tuple[Pronunciation, ...]], list[bool]]:
        """The pronunciations of each token, and whether it is optional."""
        if clip.language not in self._pronouncers:
            self._pronouncers[clip.language] = Pronouncer(
                clip.language, self.kind, lexicon=self.lexicon, english_by_sound=self.english_by_sound
            )
        tokens = read_transcript(clip.text, language=clip.language).tokens
        pronunciations = self._pronouncers[clip.language].pronounce(tokens)
        return pronunciations, [token.optional for token in tokens]


def choose_inventory(options: TrainingOptions, base: Model | None, languages: Sequence[str]) -> Inventory:
    """A lexicon's own units, else the base model's, else ARPAbet for English and letters for the rest."""
    english = {primary_language(language) for language in languages} == {"en"}
    if options.lexicon and options.graphemes:
        raise AlignError("invalid_option", "give either `lexicon` or `graphemes`, not both")
    if options.lexicon:
        lexicon = read_pronunciations(options.lexicon)
        if not lexicon:
            raise AlignError("invalid_option", f"lexicon: {options.lexicon} has no pronunciations")
        units = {
            unit
            for pronunciations in lexicon.values()
            for pronunciation in pronunciations
            for unit in pronunciation
        }
        if english and units <= set(ARPABET):
            return Inventory("arpabet", tuple(ARPABET), lexicon)
        return Inventory("lexicon", tuple(sorted(units - {PAUSE_LABEL})), lexicon)
    if base and not options.graphemes and (english or base.unit_kind != "arpabet"):
        return Inventory(
            base.unit_kind, base.units, base.lexicon, base.unit_kind == "letters" and not english
        )
    if english and not options.graphemes:
        return Inventory("arpabet", tuple(ARPABET), {})
    return Inventory("letters", tuple(LETTERS), {}, not english)
