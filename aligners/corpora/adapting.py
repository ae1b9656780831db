"""One adaptation for a whole corpus, whose files may each be too short to learn from."""

from collections.abc import Callable, Sequence
from random import Random

from acoustic.errors import AlignError
from acoustic.parallel import single_threaded_blas
from acoustic.score_adaptation import MOST_FRAMES, Correction
from aligners.adaptation import Lesson, learn, lesson_from
from aligners.corpora.folder import Pair
from aligners.job import Job
from aligners.recording import open_recording

# Long recordings each give only a share, so that several are heard.
_FEWEST_RECORDINGS = 10


def learn_from_corpus(
    job: Job, pairs: Sequence[Pair], threads: int, progress: Callable[[float], None]
) -> Correction | None:
    """Align a seeded random choice of `pairs`. Bad files are passed over; their own run reports them."""
    lessons: list[Lesson] = []
    share = MOST_FRAMES // min(len(pairs), _FEWEST_RECORDINGS)
    frames = 0
    with single_threaded_blas():
        for done, pair in enumerate(Random(0).sample(pairs, len(pairs)), 1):
            try:
                text = job.prepare(pair.transcript, None)
                with open_recording(pair.audio, job.model, job.options, threads=threads) as recording:
                    located, judged = job.search(recording, text, threads)
                    lessons.append(lesson_from(recording, judged, located.columns, share))
            except AlignError:
                continue
            frames += len(lessons[-1].labels)
            progress(min(max(frames / MOST_FRAMES, done / len(pairs)), 1.0))
            if frames >= MOST_FRAMES:
                break
        return learn(lessons)
