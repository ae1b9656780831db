"""Align evaluation sets with `alignapi corpus` and print the scorer's figures as a table.

python benchmarks/accuracy.py                                  every set
python benchmarks/accuracy.py clean messy --algorithm optimal  other options go to `alignapi corpus`
"""

import argparse
import json
import sys
import tempfile
from itertools import takewhile
from pathlib import Path

from measuring import ALIGNAPI, EVAL, print_table, run, score

ENGLISH_SETS = ("clean", "telephone", "music", "programme", "messy", "book", "pairs")
CONVERSATION_SETS = ("meeting", "calls", "room", "babble", "dialogue", "stereo")
LANGUAGE_SETS = ("es", "fr", "de", "zh", "ja", "ar", "th", "yue")


def measure(reference: Path, results: Path, options: list[str]) -> dict[str, float]:
    language = reference.name if reference.name in LANGUAGE_SETS else "en"
    command = ["corpus", str(reference), str(results), "--force", "--quiet", "--language", language, *options]
    # After status 3 some files have no result, and the scorer counts those as wrong.
    cost = run(*ALIGNAPI, *command, accept=(0, 3))
    return score(reference, results) | {"cpu_seconds": round(cost.cpu_s, 1)}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False
    )
    parser.add_argument("--out", type=Path, help="keep the results in OUT/SET")
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")
    # Sets come first, so that the value of an option for `corpus` is never taken for one.
    names = list(takewhile(lambda argument: not argument.startswith("-"), sys.argv[1:]))
    arguments, options = parser.parse_known_args(sys.argv[1 + len(names) :])
    names = names or [*ENGLISH_SETS, *CONVERSATION_SETS, *LANGUAGE_SETS]
    for name in names:
        if not (EVAL / name).is_dir():
            parser.error(f"there is no set {name!r} in {EVAL}")
    with tempfile.TemporaryDirectory() as scratch:
        out = arguments.out or Path(scratch)
        figures = {name: measure(EVAL / name, out / name, options) for name in names}
    if arguments.json:
        print(json.dumps(figures))
        return
    labels = sorted({label for values in figures.values() for label in values})
    print_table(
        ["figure", *names],
        [[label, *(str(figures[name].get(label, "")) for name in names)] for label in labels],
    )


if __name__ == "__main__":
    main()
