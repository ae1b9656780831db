"""French spoken forms: those of any language, and liaison."""

import re
from collections.abc import Sequence

from aligners.text.choices import unique
from aligners.text.normalisation import LIAISON
from aligners.text.normalisation.general import GeneralNormaliser
from aligners.text.normalisation.typed import peel

_VOWEL = "[aeiouyhàâéèêîôœ]"
_LINKING = re.compile(r".*[sxztd]|(.*[' ])?(un|on|en|[mts]on|bien|rien|aucun|premier|dernier|trop|beaucoup)")
_NEARLY_ALWAYS = re.compile(
    r"(.*[' ])?([cdlmst]es|aux|un|on|en|[mts]on|[nv]ous|[nv]os|leurs|ils|elles|dans|chez|sans|sous|très|deux"
    r"|trois|six|dix|tout|est|quand|dont|quelques|plusieurs|aucun|états)"
)


class FrenchNormaliser(GeneralNormaliser):
    def say(self, text: str) -> list[str]:
        # The t of "a-t-il" is a sound, not a letter's name.
        said = super().say(re.sub("(?i)-t-", "-t'", text))
        linked = [
            re.sub(rf"(?<=[sxztd])(?<!\bet)(?= {_VOWEL})", LIAISON, spoken_form) for spoken_form in said
        ]
        return unique(linked + said)

    def in_context(self, texts: Sequence[str]) -> dict[int, list[str]]:
        said = super().in_context(texts)
        for at, text in enumerate(texts[:-1]):
            if text[-1].isalnum() and re.match(_VOWEL, peel(texts[at + 1]).core.lower()):
                plain = said.get(at) or self.say(text)
                if plain[0] != "et" and _LINKING.fullmatch(plain[0]):
                    usual = _NEARLY_ALWAYS.fullmatch(plain[0]) and texts[at + 1][0] not in "hH"
                    said[at] = [plain[0] + LIAISON, *plain] if usual else [*plain, plain[0] + LIAISON]
        return said
