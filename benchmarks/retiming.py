"""Re-time each subtitle file of a set with alignapi and with ffsubsync, and print the scorer's figures.

python benchmarks/retiming.py                 the evaluation set
python benchmarks/retiming.py FOLDER ...      sets made by recipes/subtitle_sets.py

ffsubsync is run if it is on the PATH with ffmpeg.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from measuring import ALIGNAPI, EVAL, print_table, run


def commands(audio: Path, source: Path, output: Path) -> dict[str, list]:
    tools = {"alignapi": [*ALIGNAPI, "align", audio, source, "-o", output, "--quiet", "--threads", 1]}
    if shutil.which("ffsubsync") and shutil.which("ffmpeg"):
        tools["ffsubsync"] = ["ffsubsync", audio, "-i", source, "-o", output, "--split-penalty", 5]
    return tools


def measure(folder: Path, scratch: Path) -> tuple[list[str], list[list[str]]]:
    audio = folder / "programme.wav" if folder != EVAL / "subtitles" else EVAL / "programme" / "programme.mp3"
    sources = sorted(folder.glob("*.srt"))
    header, rows = [folder.name], [[source.stem] for source in sources]
    for tool in commands(audio, audio, audio):
        results = Path(tempfile.mkdtemp(dir=scratch))
        # ffsubsync gives status 1 when it finds no fit, and the scorer then counts every cue as wrong.
        accept = (0,) if tool == "alignapi" else (0, 1)
        costs = [
            run(*commands(audio, source, results / source.name)[tool], accept=accept) for source in sources
        ]
        scorer = [sys.executable, str(EVAL / "score_cues.py"), str(folder), str(results), "--json"]
        figures = json.loads(subprocess.check_output(scorer))
        header += [f"{tool}: speech", "signs", "CPU s"]
        for row, source, cost in zip(rows, sources, costs, strict=True):
            row += [str(figures.get(f"{source.stem}_{kind}_right", "")) for kind in ("speech", "sign")]
            row.append(f"{cost.cpu_s:.1f}")
    return header, rows


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folders", nargs="*", type=Path, default=[EVAL / "subtitles"])
    for folder in parser.parse_args().folders:
        with tempfile.TemporaryDirectory() as scratch:
            print_table(*measure(folder, Path(scratch)))


if __name__ == "__main__":
    main()
