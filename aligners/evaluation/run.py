"""An evaluation from start to end: every file's score, and all that could not be scored."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from acoustic.errors import AlignError, Notice
from aligners.evaluation.files import FilePair, Pairing
from aligners.evaluation.scoring import Score, score_file
from aligners.evaluation.segmentation import Reading, Segmentation, read_segmentation

_DURATION_SLACK_S = 0.25
_NO_RESULT = Segmentation(0.0)


class Finding(NamedTuple):
    name: str
    code: str
    message: str


class FileScore(NamedTuple):
    pair: FilePair
    status: Literal["scored", "no_result", "bad_result", "bad_reference"]
    score: Score
    tiers: dict[str, list[str]]  # "reference", "result" and "unread", which are the reference's


@dataclass
class Evaluation:
    files: list[FileScore] = field(default_factory=list)
    total: Score = field(default_factory=Score)
    findings: list[Finding] = field(default_factory=list)
    extra_results: list[Path] = field(default_factory=list)

    @property
    def is_complete(self) -> bool:
        unlisted = any(finding.code == "unreadable_folder" for finding in self.findings)
        return not unlisted and all(file.status == "scored" for file in self.files)


def evaluate_files(pairing: Pairing, results: Reading, references: Reading) -> Evaluation:
    evaluation = Evaluation(extra_results=pairing.extra_results)
    evaluation.findings += [Finding(*folder) for folder in pairing.unlisted]
    failures: list[AlignError] = []
    for pair in pairing.pairs:
        notices: list[Notice] = []
        file = _score_pair(pair, results, references, notices, failures)
        evaluation.files.append(file)
        evaluation.total.add(file.score)
        evaluation.findings += [Finding(pair.name, notice.code, notice.message) for notice in notices]
    if not any(file.status == "scored" for file in evaluation.files):
        raise failures[0]
    if not evaluation.total.boundaries:
        raise AlignError("nothing_to_evaluate", "the references' tiers hold no word and no phone")
    evaluation.findings += [
        Finding(str(path), "no_reference", "it has no reference, and was not scored")
        for path in pairing.extra_results
    ]
    return evaluation


def _score_pair(
    pair: FilePair, results: Reading, references: Reading, notices: list[Notice], failures: list[AlignError]
) -> FileScore:
    def read(path: Path, reading: Reading, consequence: str) -> Segmentation | None:
        try:
            segmentation = read_segmentation(path, reading)
        except AlignError as error:
            failures.append(error)
            notices.append(Notice(error.code, f"{consequence}: {error.message}"))
            return None
        notices.extend(Notice(each.code, f"{path}: {each.message}") for each in segmentation.warnings)
        return segmentation

    reference = read(pair.reference, references, "not scored")
    if reference is None:
        return FileScore(pair, "bad_reference", Score(), {})
    result = read(pair.result, results, "counted as all wrong") if pair.result else None
    score = score_file(reference, result or _NO_RESULT)
    tiers = {"reference": reference.tiers, "unread": reference.unread_tiers}
    if not pair.result:
        notices.append(Notice("no_result", "it has no result, and is counted as all wrong"))
    if result is None:
        return FileScore(pair, "bad_result" if pair.result else "no_result", score, tiers)
    notices += _doubts(pair, reference, result, score)
    return FileScore(pair, "scored", score, tiers | {"result": result.tiers})


def _doubts(pair: FilePair, reference: Segmentation, result: Segmentation, score: Score) -> Iterator[Notice]:
    """Signs that the figures do not measure what the user thinks."""
    counts = score.counts
    if pair.passed_over:
        others = ", ".join(path.name for path in pair.passed_over)
        yield Notice("several_results", f"{pair.result} was scored, and not {others}")
    for track in reference.tracks:
        words = [word for word in track.words if not word.optional]
        if not words and (track.has_words or not track.loose_phones):
            yield Notice("empty_tier", f"the reference's tier {track.name!r} has nothing to score")
        elif 2 * sum(len(word.text.split()) > 1 for word in words) > len(words):
            yield Notice("phrase_tier", f"tier {track.name!r} holds phrases, so only their edges are scored")
    if 2 * (counts["words_absent"] + counts["words_respelled"]) > counts["words"]:
        yield Notice(
            "words_differ", "the result lacks most of the reference's words, or spells them otherwise"
        )
    if counts["phones"] and not result.phones:
        yield Notice("no_phones", "the result has no phones, so none of the reference's is matched")
    if abs(reference.duration - result.duration) > _DURATION_SLACK_S:
        lengths = f"the reference lasts {reference.duration:.2f} s and the result {result.duration:.2f} s"
        yield Notice("durations_differ", f"{lengths}; are they of the same recording?")
    errors = score.errors_ms("word") + score.errors_ms("phone")
    if errors and all(error == 0 for error in errors):
        yield Notice("times_identical", "every time equals the reference's; is it an uncorrected copy?")
