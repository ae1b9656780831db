"""The service under load and faults, on loopback, in a throwaway data folder.

    python benchmarks/service.py [--jobs 1000] [--clients 16] [--upload-mb 2000]

Three measurements: a 5 s clip from POST to result on an idle service, beside the same alignment called
directly; many short jobs on two separately started workers while one is killed again and again; and the API's
memory during a large upload. It exits with 1 if a job is lost or duplicated. Leases and sweeps have their
default lengths. Set ALIGNAPI_DATABASE_URL to an empty database to measure PostgreSQL.
"""

import argparse
import io
import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import threading
import time
import wave
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
import requests

import aligners

EXAMPLES = Path(__file__).parents[1] / "examples"
CLIP_SECONDS, CLIP_WORDS = 5.47, 15  # the example up to the end of "prudently"
TEXT = " ".join((EXAMPLES / "dashwood.txt").read_text().split()[:CLIP_WORDS])
TIME_LIMIT_SECONDS = 900


class Cluster:
    """`alignapi serve` with no workers of its own, and workers that are started apart from it."""

    def __init__(self, folder: Path, stack: ExitStack) -> None:
        self.data, self.log, self._stack = folder / "data", folder / "log", stack
        self.server = self._start("serve", "--host", "127.0.0.1", "--port", "0", "--workers", "0")
        self.url = self.server.stdout.readline().split()[-1]

    def start_worker(self, processes: int = 1) -> psutil.Popen:
        return self._start("worker", "--workers", str(processes))

    @contextmanager
    def api_growth(self) -> Iterator[Callable[[], str]]:
        """How far the API's memory rose meanwhile, and the most that its helper processes held."""
        client().get(f"{self.url}/healthz", timeout=TIME_LIMIT_SECONDS)
        api = [
            child
            for child in self.server.children(recursive=True)
            if "web.server" in " ".join(child.cmdline())
        ]
        own, helpers, done = [sum(process.memory_info().rss for process in api)], [0], threading.Event()

        def sample() -> None:
            while not done.wait(0.02):
                own.append(sum(process.memory_info().rss for process in api))
                with suppress(psutil.NoSuchProcess):
                    helpers.append(
                        sum(
                            p.memory_info().rss
                            for p in api[-1].children()
                            if "offload" in " ".join(p.cmdline())
                        )
                    )

        threading.Thread(target=sample, daemon=True).start()
        try:
            yield (
                lambda: f"{(max(own) - own[0]) / 1e6:.0f} MB (helper processes: {max(helpers) / 1e6:.0f} MB)"
            )
        finally:
            done.set()

    def events(self, name: str) -> list[dict]:
        lines = self.log.read_text().splitlines(keepends=True)
        return [json.loads(line) for line in lines if f'"event": "{name}"' in line and line.endswith("\n")]

    def _start(self, *arguments: str) -> psutil.Popen:
        with self.log.open("ab") as log:
            process = psutil.Popen(
                [sys.executable, "-m", "alignapi", *arguments, "--data-dir", str(self.data)],
                env=os.environ | {"ALIGNAPI_LOG_LEVEL": "info", "ALIGNAPI_ALLOW_PUBLIC_URLS": "false"},
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
            )
        self._stack.callback(stop, process)
        return process


def stop(process: psutil.Popen) -> None:
    with suppress(psutil.NoSuchProcess):
        process.terminate()
    process.wait()


def client() -> requests.Session:
    session = requests.Session()
    session.trust_env = False
    return session


def make_clip() -> bytes:
    with wave.open(str(EXAMPLES / "dashwood.wav")) as whole, wave.open(buffer := io.BytesIO(), "wb") as clip:
        clip.setparams(whole.getparams())
        clip.writeframes(whole.readframes(int(CLIP_SECONDS * whole.getframerate())))
    return buffer.getvalue()


def submit(http: requests.Session, url: str, clip: bytes) -> str:
    response = http.post(f"{url}/v1/jobs", files={"audio": clip}, data={"transcript": TEXT}, timeout=60)
    response.raise_for_status()
    return response.json()["id"]


def has_result(http: requests.Session, url: str, job_id: str, deadline: float) -> bool:
    status = "queued"
    while status in ("queued", "running") and time.monotonic() < deadline:
        status = http.get(f"{url}/v1/jobs/{job_id}?wait=30", timeout=90).json()["status"]
    result = http.get(f"{url}/v1/jobs/{job_id}/result", timeout=60)
    return result.ok and len(result.json()["words"]) == CLIP_WORDS


def spread(seconds: list[float]) -> str:
    ordered = sorted(1000 * value for value in seconds)
    p95 = ordered[int(0.95 * (len(ordered) - 1))]
    return f"median {statistics.median(ordered):.1f} ms, p95 {p95:.1f} ms, most {ordered[-1]:.1f} ms"


def measure_latency(cluster: Cluster, clip: bytes, rounds: int) -> None:
    http, file = client(), cluster.data / "clip.wav"
    file.write_bytes(clip)
    served, direct = [], []
    for _ in range(1 + rounds):
        started = time.monotonic()
        if not has_result(http, cluster.url, submit(http, cluster.url, clip), started + TIME_LIMIT_SECONDS):
            raise SystemExit(f"the job did not succeed:\n{cluster.log.read_text()[-2000:]}")
        served.append(time.monotonic() - started)
        started = time.monotonic()
        aligners.align(file, TEXT)
        direct.append(time.monotonic() - started)
        time.sleep(0.2)
    print(f"{CLIP_SECONDS} s clip, POST to result: {spread(served[1:])} (target: under 300 ms)")
    print(f"{CLIP_SECONDS} s clip, aligners.align alone: {spread(direct[1:])}")


def kill_again_and_again(cluster: Cluster, done: threading.Event, after_jobs: int) -> int:
    """Start a worker, let it start some jobs, SIGKILL it with its children, and repeat."""
    kills = 0
    while not done.is_set():
        worker = cluster.start_worker()
        while not done.wait(0.5):
            family = [worker, *worker.children(recursive=True)]
            pids = {process.pid for process in family}
            if sum(event["pid"] in pids for event in cluster.events("job started")) >= after_jobs:
                for process in family:
                    with suppress(psutil.NoSuchProcess):
                        process.kill()
                kills += 1
                break
    return kills


def measure_load(cluster: Cluster, clip: bytes, jobs: int, clients: int) -> bool:
    deadline, done, status_seconds = time.monotonic() + TIME_LIMIT_SECONDS, threading.Event(), []

    def send_then_collect(count: int) -> dict[str, bool]:
        http, ids = client(), []
        for _ in range(count):
            ids.append(submit(http, cluster.url, clip))
            asked = time.monotonic()
            http.get(f"{cluster.url}/v1/jobs/{ids[-1]}", timeout=60).raise_for_status()
            status_seconds.append(time.monotonic() - asked)
        return {job_id: has_result(http, cluster.url, job_id, deadline) for job_id in ids}

    before, started = counted_successes(cluster), time.time()
    with ThreadPoolExecutor(clients + 1) as pool:
        killer = pool.submit(kill_again_and_again, cluster, done, min(10, 1 + jobs // 50))
        try:
            shares = pool.map(send_then_collect, [len(range(n, jobs, clients)) for n in range(clients)])
            outcomes = {job_id: has for share in shares for job_id, has in share.items()}
        finally:
            done.set()
    seconds = time.time() - started

    stored = {job_id: list((cluster.data / "files" / job_id).glob("result-*")) for job_id in outcomes}
    endings = Counter(event["job"] for event in cluster.events("job succeeded"))
    lost = jobs - sum(outcomes.values())
    duplicated = max(
        sum(endings[job_id] > 1 or len(stored[job_id]) > 1 for job_id in outcomes),
        counted_successes(cluster) - before - jobs,
    )
    ends = sorted(max(path.stat().st_mtime for path in paths) - started for paths in stored.values() if paths)
    most = max(1, int(0.95 * len(ends)))
    print(f"{jobs} jobs from {clients} clients: {lost} lost, {duplicated} duplicated")
    print(f"  {killer.result()} kills, which interrupted {len(cluster.events('lease expired'))} jobs")
    print(
        f"  {jobs / seconds:.1f} jobs a second over {seconds:.0f} s, with the wait for the last lease to end"
    )
    print(f"  {most / ends[most - 1]:.1f} jobs a second until 95% were done")
    print(f"  status latency while all clients submit: {spread(status_seconds)}")
    return not lost and not duplicated


def counted_successes(cluster: Cluster) -> int:
    metrics = client().get(f"{cluster.url}/metrics", timeout=60).text
    return int(float(re.findall(r'status="succeeded"} (\S+)', metrics)[0]))


def measure_upload(cluster: Cluster, megabytes: int) -> None:
    def body() -> Iterator[bytes]:
        part = '--b0undary\r\nContent-Disposition: form-data; name="{}"{}\r\n\r\n'
        yield (
            part.format("transcript", "") + f"{TEXT}\r\n" + part.format("audio", '; filename="a"')
        ).encode()
        yield from [os.urandom(10**6)] * megabytes
        yield b"\r\n--b0undary--\r\n"

    started, headers = time.monotonic(), {"Content-Type": "multipart/form-data; boundary=b0undary"}
    with cluster.api_growth() as growth:
        client().post(
            f"{cluster.url}/v1/jobs", body(), headers=headers, timeout=TIME_LIMIT_SECONDS
        ).raise_for_status()
    speed = megabytes / (time.monotonic() - started)
    print(f"{megabytes} MB upload at {speed:.0f} MB/s: the API grew by {growth()} (target: under 100 MB)")


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--jobs", type=int, default=1000)
    parser.add_argument("--clients", type=int, default=16)
    parser.add_argument("--rounds", type=int, default=50, help="of the latency measurement")
    parser.add_argument("--upload-mb", type=int, default=2000)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        cluster, clip = Cluster(Path(folder), stack), make_clip()
        cluster.start_worker()
        measure_latency(cluster, clip, arguments.rounds)
        is_sound = measure_load(cluster, clip, arguments.jobs, arguments.clients)
        measure_upload(cluster, arguments.upload_mb)
    return 0 if is_sound else 1


if __name__ == "__main__":
    sys.exit(main())
