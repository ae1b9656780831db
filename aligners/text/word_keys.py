"""When two typed words are the same word."""

import unicodedata


def word_key(word: str) -> str:
    """Case and punctuation make no difference, except inside numbers."""
    folded = unicodedata.normalize("NFKC", word).casefold()
    if any(map(str.isdigit, folded)):
        return folded.strip("\"'“”‘’()").rstrip(".,;:!?")
    return "".join(c for c in folded if not unicodedata.category(c).startswith("P")) or folded
