"""How one key's work affects another's, on loopback, in a throwaway data folder.

    python benchmarks/sharing.py [--backlog 1000] [--minutes 60]

One worker with two processes serves two keys. The long recording is the example, repeated. It exits with 1
if a clip is passed by more of the other key's jobs than the other process can be claiming at that moment.
"""

import argparse
import io
import subprocess
import sys
import tempfile
import time
import wave
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

import requests
from service import EXAMPLES, TEXT, Cluster, client, make_clip, spread

PROCESSES = 2
EXAMPLE_TEXT = (EXAMPLES / "dashwood.txt").read_text()


class Customer:
    def __init__(self, cluster: Cluster, name: str) -> None:
        create = ["keys", "create", name, "--rate-limit", "1000000", "--data-dir", str(cluster.data)]
        key = subprocess.run(
            [sys.executable, "-m", "alignapi", *create], capture_output=True, text=True, check=True
        )
        self._http, self._url = client(), cluster.url
        self._http.headers["Authorization"] = f"Bearer {key.stdout.strip()}"

    def ask(self, path: str, method: str = "GET", **keywords: object) -> requests.Response:
        return self._http.request(method, f"{self._url}/v1/{path}", timeout=900, **keywords)

    def submit(self, audio: bytes | None, transcript: str = TEXT, **fields: str) -> str:
        response = self.ask("jobs", "POST", files={"audio": audio, "transcript": transcript}, data=fields)
        response.raise_for_status()
        return response.json()["id"]

    def wait(self, job_id: str, *statuses: str) -> dict:
        """For one of the statuses, or else for the job's end."""
        while True:
            job = self.ask(f"jobs/{job_id}?wait={0 if statuses else 60}").json()
            if job["status"] in statuses or job["finished_at"]:
                return job
            time.sleep(0.1)


def waited(job: dict) -> float:
    return (
        datetime.fromisoformat(job["started_at"]) - datetime.fromisoformat(job["created_at"])
    ).total_seconds()


def measure_backlog(cluster: Cluster, big: Customer, small: Customer, backlog: int, rounds: int) -> bool:
    clip = make_clip()
    first = big.submit(clip)
    for _ in range(backlog + 10 * rounds):
        big.submit(None, audio_from=first, priority="high")
    cluster.start_worker(PROCESSES)
    while len({event["pid"] for event in cluster.events("job started")}) < PROCESSES:
        time.sleep(0.1)
    clips = [small.wait(small.submit(clip)) for _ in range(rounds)]
    queued, starts, query = [], [], {"limit": "1000"}
    while query.get("cursor", True):
        page = big.ask("jobs", params=query).json()
        queued += [job["id"] for job in page["jobs"] if not job["started_at"]]
        starts += [datetime.fromisoformat(job["started_at"]) for job in page["jobs"] if job["started_at"]]
        query["cursor"] = page["next_cursor"]
    spans = [[datetime.fromisoformat(job[name]) for name in ("created_at", "started_at")] for job in clips]
    passed = [sum(created < start < started for start in starts) for created, started in spans]
    print(
        f"{rounds} clips, one at a time, beside another key's backlog, of which {len(queued)} jobs were left"
    )
    print(
        f"  the other key's jobs that started while a clip waited: {sum(passed)} in all, most {max(passed)}"
    )
    print(f"  wait to start: {spread([waited(job) for job in clips])}")
    for job_id in queued:
        big.ask(f"jobs/{job_id}/cancel", "POST")
    return max(passed) < PROCESSES


def measure_long_jobs(cluster: Cluster, big: Customer, small: Customer, minutes: float) -> None:
    with wave.open(str(EXAMPLES / "dashwood.wav")) as one, wave.open(audio := io.BytesIO(), "wb") as long:
        long.setparams(one.getparams())
        times = round(minutes * 60 * one.getframerate() / one.getnframes())
        long.writeframes(one.readframes(one.getnframes()) * times)
    text = EXAMPLE_TEXT * times
    kept = big.submit(audio.getvalue(), text)
    wide = big.submit(None, text, audio_from=kept, strict="true", beam="1e9")
    big.wait(wide, "running")
    waits = [waited(small.wait(small.submit(make_clip()))) for _ in range(6)]
    held = sum(big.ask(f"jobs/{job}").json()["status"] == "running" for job in (kept, wide))
    print(f"clips while jobs of {minutes:g} minutes hold both processes ({held} still did at the end)")
    print(f"  wait to start: {waits[0]:.1f} s with the spare's start-up, and then {spread(waits[1:])}")

    while (job := big.ask(f"jobs/{wide}").json())["status"] == "running" and job["progress"] < 0.75:
        time.sleep(0.05)
    asked = time.time()
    if big.ask(f"jobs/{wide}/cancel", "POST").ok:
        while not (dropped := [event for event in cluster.events("attempt dropped") if event["job"] == wide]):
            time.sleep(0.05)
        seconds = datetime.fromisoformat(dropped[0]["time"]).timestamp() - asked
        print(f"a cancel in a strict search with beam=1e9 took effect in {seconds:.2f} s (target: 2 s)")

    big.wait(kept)
    started = time.monotonic()
    big.ask(f"jobs/{kept}/result").json()
    token = big.ask(f"jobs/{kept}/audio-token").json()["token"]
    big.ask(f"jobs/{kept}/peaks").raise_for_status()
    big.ask(
        f"jobs/{kept}/audio?playable=true&token={token}", headers={"Range": "bytes=0-999999"}
    ).raise_for_status()
    print(
        f"first review: result, waveform and 1 MB of sound: {time.monotonic() - started:.2f} s (target: 2 s)"
    )
    with cluster.api_growth() as growth:
        big.ask(f"jobs/{kept}/result?format=srt").raise_for_status()
    print(f"its SRT: the API grew by {growth()}")


def measure_transcripts(cluster: Cluster, big: Customer) -> None:
    for name, text in {
        "'. ' 3 million times": "a " + ". " * 3_000_000,
        "'. ' for 19 MB": "a " + ". " * 9_500_000,
        "500,000 words": "leisure " * 500_000,
        "500,000 words in 19.5 MB": ("x" * 38 + " ") * 500_000,
    }.items():
        with cluster.api_growth() as growth:
            response = big.ask("jobs", "POST", files={"audio": b"no sound", "transcript": text})
        print(f"{name}: status {response.status_code}, and the API grew by {growth()}")
        if response.ok:
            big.ask(f"jobs/{response.json()['id']}", "DELETE")


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--backlog", type=int, default=1000)
    parser.add_argument("--rounds", type=int, default=20)
    parser.add_argument("--minutes", type=float, default=60)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        cluster = Cluster(Path(folder), stack)
        big, small = Customer(cluster, "big"), Customer(cluster, "small")
        measure_transcripts(cluster, big)
        is_fair = measure_backlog(cluster, big, small, arguments.backlog, arguments.rounds)
        measure_long_jobs(cluster, big, small, arguments.minutes)
    return 0 if is_fair else 1


if __name__ == "__main__":
    sys.exit(main())
