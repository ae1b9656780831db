"""Recognise a transcript's format by its content, and extract its text."""

import re
from dataclasses import replace
from importlib import import_module

from acoustic.errors import AlignError
from aligners.text.decoding import decode_text, normalise_text
from aligners.text.formats.document import Document

_ZIP = b"PK\x03\x04"
_UNSUPPORTED = {
    b"%PDF-": "a PDF file",
    b"{\\rtf": "an RTF file",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Word file",
    b"\x1f\x8b": "a gzip archive",
    b"ooBinaryFile": "a binary Praat file",
}
_PROLOGUE = r"(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE\s+(?!html)[^\[>]*(?:\[.*?\]\s*)?>)*+"
_CLOCK = r"-?\d+:\d+(?::\d+)?(?:[,.:]\d+)?"
_SIGNATURES = {
    "vtt": r"\s*WEBVTT(?!\S)",
    "srt": rf"(?:[^\n]*\n\s*+){{0,3}}?[ \t]*{_CLOCK}[ \t]*-+>[ \t]*{_CLOCK}(?![\d:.,]*\])",
    "textgrid": r'\s*(?:File type\s*=\s*)?"ooTextFile',
    "ttml": _PROLOGUE + r"<(?:\w+:)?tt(?:\s|>\s*<)",
    "html": _PROLOGUE + r"(?i:<!doctype\s+html|<(?:html|head|body|meta)[\s>]"
    r"|<[a-z][^<>]*>.*?(?:</(?:p|div|h[1-6]|li|td)>|<br\s*/?>|<p>))",
}
_READERS = {"vtt": "subtitles", "srt": "subtitles", "textgrid": "textgrid", "ttml": "ttml", "html": "webpage"}


def parse_document(data: bytes | str, encoding: str | None = None, language: str = "en") -> Document:
    if isinstance(data, str):
        return _parse(normalise_text(data))
    if data.startswith(_ZIP):
        from aligners.text.formats.word import read_docx

        return read_docx(data)
    for signature, kind in _UNSUPPORTED.items():
        if data.startswith(signature):
            raise AlignError("transcript_unsupported", f"the transcript is {kind}; save it as text or DOCX")
    source, warnings = decode_text(data, encoding, language)
    document = _parse(source)
    return replace(document, warnings=warnings + document.warnings)


def _format_of(source: str) -> str:
    head = source[:32768]
    if not any(mark in head for mark in (">", "WEBVTT", "ooTextFile")):
        return "text"  # spares most transcripts the compiling of the patterns
    return next((name for name, pattern in _SIGNATURES.items() if re.match(pattern, head, re.S)), "text")


def _parse(source: str) -> Document:
    format = _format_of(source)
    if format == "text":
        return Document(format, source, source)
    reader = getattr(import_module(f"{__name__}.{_READERS[format]}"), f"read_{format}")
    return reader(source)
