"""What can be said against a `language` before any audio is heard."""

from collections import Counter
from collections.abc import Sequence

from acoustic.errors import Notice
from aligners.text.g2p import scripts
from aligners.text.languages import FIRST_CLASS, primary_language, script_of, scripts_of

SCRIPT_ADVICE = "; set `language` to the language that is spoken"
_SCRIPT_SAMPLE = 2000


def support_warnings(tags: Sequence[str]) -> list[Notice]:
    notices = []
    for tag in tags:
        language = primary_language(tag)
        if language in FIRST_CLASS or scripts.is_installed(language):
            continue
        message = f"language {tag} is supported as best we can, through approximate spelling rules; "
        if extra := scripts.extra_for(language):
            message += f"for its real pronunciations, install alignapi's `{extra}` extra"
        else:
            message += "check the result"
        notices.append(Notice("language_best_effort", message))
    return notices


def script_warning(texts: Sequence[str], tags: Sequence[str]) -> list[Notice]:
    expected = [scripts_of(tag) for tag in tags]
    # One vote a word: a Latin name has as many letters as a Chinese sentence has characters.
    votes = Counter(filter(None, map(script_of, texts[:: len(texts) // _SCRIPT_SAMPLE + 1])))
    unexpected = Counter({name: n for name, n in votes.items() if not any(name in each for each in expected)})
    if not all(expected) or 2 * unexpected.total() <= votes.total():
        return []
    ((found, _),) = unexpected.most_common(1)
    message = (
        f"the transcript is mostly in {'Han' if found == 'CJK' else found.title()} script, which "
        f"{','.join(tags)} is not written in{SCRIPT_ADVICE}"
    )
    return [Notice("wrong_script", message)]
