"""The figures of docs/benchmarks.md, less a small margin for other processors."""

import json
import subprocess
import sys

import pytest

import aligners
from aligners.corpora.folder import scan_folder
from aligners.text.g2p import scripts

LOWER_IS_BETTER = ("word_error_ms", "spoken_flagged")
OVERLAP = {"overlap": True}
FIGURES = [
    (
        "clean",
        {},
        {"word_error_ms": 14.0, "words_within_20ms": 79.3, "phones_within_20ms": 86.8, "spoken_flagged": 2},
    ),
    ("telephone", {}, {"words_within_50ms": 94.3}),
    ("music", {}, {"words_within_50ms": 92.4}),
    ("room", {}, {"word_error_ms": 19.2, "words_within_50ms": 92.7}),
    ("babble", {}, {"word_error_ms": 25.5, "words_within_50ms": 86.5}),
    (
        "messy",
        {},
        {
            "words_within_100ms": 97.3,
            "unspoken_flagged": 99,
            "substituted_flagged": 93,
            "inserted_flagged": 91,
            "untranscribed_recall": 96,
            "untranscribed_precision": 91,
        },
    ),
    ("pairs", {}, {"pairs_ranked_right": 97}),
    ("meeting", {}, {"words_in_window": 92, "spoken_flagged": 10}),
    ("meeting", OVERLAP, {"words_in_window": 91.5}),
    ("calls", {}, {"words_in_window": 96.5, "spoken_flagged": 5.5}),
    ("dialogue", OVERLAP, {"words_within_100ms": 92.5}),
    ("stereo", OVERLAP, {"words_within_100ms": 97.5}),
    ("fr", {"language": "fr"}, {"words_in_window": 98.5, "unspoken_flagged": 95, "spoken_flagged": 4}),
    *(
        (name, {"language": name}, {"words_in_window": 96, "unspoken_flagged": 92, "spoken_flagged": 9})
        for name in ("ja", "ar", "th", "yue")
    ),
]


@pytest.mark.parametrize(
    "name, options, limits", FIGURES, ids=["-".join([name, *options]) for name, options, _ in FIGURES]
)
def test_a_set_keeps_its_figures(shared, tmp_path, name, options, limits):
    if scripts.extra_for(name) and not scripts.is_installed(name):
        pytest.skip(f"needs the {scripts.extra_for(name)} extra")
    folder = shared / "eval" / name
    for stem, audio, transcript in scan_folder(folder).pairs:
        result = aligners.align(audio, transcript, threads=1, **options)
        (tmp_path / f"{stem}.json").write_text(json.dumps(result.to_dict()), "utf-8")

    figures = json.loads(
        subprocess.check_output([sys.executable, shared / "eval/score.py", folder, tmp_path, "--json"])
    )

    assert figures["results_well_formed"] == 100
    for figure, limit in limits.items():
        assert figures[figure] <= limit if figure in LOWER_IS_BETTER else figures[figure] >= limit, figure
