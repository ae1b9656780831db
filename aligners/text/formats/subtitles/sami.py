"""SAMI. pysubs2 would mix a file's languages, and guess the ends that its empty captions give."""

import re

from acoustic.errors import Notice
from aligners.text.formats.document import Document
from aligners.text.formats.subtitles.cues import ShownCue, cue_document, tidy_runs
from aligners.text.formats.subtitles.srt import tagged_runs
from aligners.text.languages import primary_language

_SYNC = re.compile(r"""<sync\b[^<>]*?start\s*=\s*["']?(-?\d{1,12})[^<>]*>""", re.I)
_PARAGRAPH = re.compile(r"<p\b([^<>]*)>", re.I)


def read_sami(source: str, language: str) -> Document:
    _, *fields = _SYNC.split(re.sub(r"<!--.*?(?:-->|\Z|(?=</style))", "", source, flags=re.S | re.I))
    tracks: dict[str, list[ShownCue]] = {}
    speakers: dict[str, str | None] = {}
    for milliseconds, body in zip(fields[::2], fields[1::2], strict=True):
        time = max(int(milliseconds), 0) / 1000
        bare, *paragraphs = _PARAGRAPH.split(" ".join(body.replace("&nbsp;", " ").split()))
        shown: dict[str, str] = {} if paragraphs else {next(iter(tracks), ""): bare}
        for attributes, text in zip(paragraphs[::2], paragraphs[1::2], strict=True):
            track = _attribute(attributes, "class") or next(iter(tracks), "")
            if _attribute(attributes, "id") == "source":
                speakers[track] = "".join(run.text for run in tagged_runs(text)).strip(" :\n") or None
            else:
                shown[track] = f"{shown.get(track, '')}\n{text}"
        for track, text in shown.items():
            cues = tracks.setdefault(track, [])
            if cues and cues[-1].end is None:
                cues[-1] = cues[-1]._replace(end=time)
            runs = tidy_runs(tagged_runs(re.sub(r"&nbsp\b", " ", text, flags=re.I)))
            if "".join(run.text for run in runs).strip():
                cues.append(ShownCue(time, None, [run._replace(speaker=speakers.get(track)) for run in runs]))
    names = [name for name, cues in tracks.items() if cues]
    names.sort(key=lambda name: _language_of(name, source) != primary_language(language))
    message = f"only the SAMI class {''.join(names[:1])[:40]} was read; `language` chooses among them"
    warnings = [Notice("text_ignored", message)] * (len(names) > 1)
    return cue_document("sami", source, tracks[names[0]] if names else [], warnings=warnings)


def _attribute(attributes: str, name: str) -> str:
    found = re.search(rf"""\b{name}\s*=\s*["']?([\w-]+)""", attributes, re.I)
    return found[1].lower() if found else ""


def _language_of(track: str, source: str) -> str:
    """From the style sheet, or else from a class name such as ENUSCC."""
    found = re.search(rf"\.{re.escape(track)}\s*\{{[^{{}}]*?lang\s*:\s*([a-z]+)", source[:32768], re.I)
    code = found[1].lower() if found else track[:2]
    return {"kr": "ko", "jp": "ja"}.get(code, code)
