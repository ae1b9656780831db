"""Which language a text seems to be in."""

from functools import cache
from typing import Any

from aligners.text.normalisation.typed import spoken_form_table

_SAMPLE_CHARS = 3000
_LEAST_BYTES = 12
_LEAST_PROBABILITY = 0.5
# The identifier knows twice as many, but its dialects and small languages draw votes from their neighbours.
_NAMES = spoken_form_table("""
    af=Afrikaans; am=Amharic; ar=Arabic; az=Azerbaijani; be=Belarusian; bg=Bulgarian; bn=Bengali; ca=Catalan;
    cs=Czech; cy=Welsh; da=Danish; de=German; el=Greek; en=English; eo=Esperanto; es=Spanish; et=Estonian;
    eu=Basque; fa=Persian; fi=Finnish; fr=French; ga=Irish; gu=Gujarati; he=Hebrew; hi=Hindi; hr=Croatian;
    hu=Hungarian; hy=Armenian; id=Indonesian; is=Icelandic; it=Italian; ja=Japanese; ka=Georgian; kk=Kazakh;
    km=Khmer; kn=Kannada; ko=Korean; lo=Lao; lt=Lithuanian; lv=Latvian; mk=Macedonian; ml=Malayalam;
    mn=Mongolian; mr=Marathi; mt=Maltese; my=Burmese; ne=Nepali; nl=Dutch; no=Norwegian; pa=Punjabi;
    pl=Polish; pt=Portuguese; ro=Romanian; ru=Russian; si=Sinhala; sk=Slovak; sl=Slovene; sq=Albanian;
    sr=Serbian; sv=Swedish; sw=Swahili; ta=Tamil; te=Telugu; th=Thai; tl=Tagalog; tr=Turkish; uk=Ukrainian;
    ur=Urdu; uz=Uzbek; vi=Vietnamese; yue=Cantonese; zh=Mandarin
""")


def identify_language(text: str) -> str | None:
    """A primary subtag, unless the text is too short or too unclear to tell."""
    sample = text[:_SAMPLE_CHARS].lower()
    if len(sample.encode(errors="replace")) < _LEAST_BYTES:
        return None
    language, probability = _identifier().classify(sample)
    return language if probability >= _LEAST_PROBABILITY else None


def language_name(language: str) -> str:
    return _NAMES[language][0]


@cache
def _identifier() -> Any:
    from py3langid.langid import MODEL_FILE, LanguageIdentifier

    identifier = LanguageIdentifier.from_model_file(MODEL_FILE, norm_probs=True)
    identifier.set_languages(set(_NAMES) & set(identifier.labels))
    return identifier
