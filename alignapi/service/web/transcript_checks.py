"""Reading the transcripts of drafted jobs, here or in a helper process."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from acoustic.errors import AlignError
from alignapi.service import offload
from alignapi.service.records.jobs import Draft
from alignapi.service.scratch import named_file, without_server_paths
from alignapi.service.web.context import backend, caller
from alignapi.service.word_counts import Sent, count_words
from aligners.options import Options

_HELPER_BYTES, _HELPER_BYTES_A_WORD = 400 * 10**6, 1000
_WORDS_A_SECOND = 3


def check_transcripts(drafts: Sequence[Draft], subjects: Iterable[str | None], folder: Path) -> None:
    """Refuse a transcript that a worker would refuse, and learn which jobs are short."""
    settings = backend().settings
    transcripts = [(d.job, doc) for d in drafts for doc in d.documents if doc.field == "transcript"]
    sent = []
    for number, ((job, document), subject) in enumerate(zip(transcripts, subjects, strict=True)):
        content: bytes | Path = document.content
        if not document.is_text:
            content = named_file(folder, str(number), document.name)
            content.write_bytes(document.content)
        sent.append(Sent(subject, content, job.options.get("encoding"), Options(**job.options).language))
    with about(None):
        if sum(offload.weight(document.content) for _, document in transcripts) <= offload.LIGHT_BYTES:
            with offload.inline.place(caller().owner):
                counts = count_words(sent, settings.max_words)
        else:
            memory = _HELPER_BYTES + _HELPER_BYTES_A_WORD * settings.max_words
            with offload.helpers.place(caller().owner):
                counts = offload.call_apart(
                    folder, count_words, sent, settings.max_words, memory_bytes=memory
                )
    for (job, _), count in zip(transcripts, counts, strict=True):
        job.is_short = job.is_short is not False and count <= _WORDS_A_SECOND * settings.short_job_seconds


@contextmanager
def about(subject: str | None) -> Iterator[None]:
    """Say which part of the request an error concerns."""
    try:
        yield
    except AlignError as error:
        message = without_server_paths(error.message, backend().settings)
        raise AlignError(error.code, f"{subject}: {message}" if subject else message) from None
