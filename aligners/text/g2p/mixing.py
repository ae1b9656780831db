"""Several languages in one transcript: each word takes the pronunciations of those that suit it."""

from collections.abc import Sequence

from aligners.text.english_lexicon import english_lexicon
from aligners.text.g2p.ranking import Pronunciations, pooled
from aligners.text.languages import primary_language, script_of, scripts_of
from aligners.text.normalisation.typed import peel

_UNLIKELY_RANK = 4


def mix_languages(
    texts: Sequence[str], tags: Sequence[str], by_language: Sequence[Sequence[Pronunciations]]
) -> list[Pronunciations]:
    """The script rules languages out. Among the rest the sound decides, as it does for any variant."""
    scripts, is_english = [scripts_of(tag) for tag in tags], [primary_language(tag) == "en" for tag in tags]
    mixed: dict[tuple[str, tuple[Pronunciations, ...]], Pronunciations] = {}
    keys = list(zip(texts, zip(*by_language, strict=True), strict=True))
    for text, choices in set(keys):
        script, word = script_of(text), peel(text).core.lower()
        suited = [at for at, known in enumerate(scripts) if script in known or not (script and known)]
        not_english = word.isalpha() and any(is_english) and word not in english_lexicon()
        mixed[text, choices] = pooled(
            [
                (_UNLIKELY_RANK * (is_english[at] and not_english), choices[at])
                for at in suited or range(len(tags))
            ]
        )
    return [mixed[key] for key in keys]
