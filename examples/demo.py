"""Start the service, post the example recording, print its timed words, and stop."""

import json
import os
import subprocess
import sys
import tempfile
import time
import urllib.request
import uuid
from pathlib import Path

EXAMPLES = Path(__file__).parent
PATIENCE_S = 600  # the first run compiles the search kernels

direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def fetch(request: urllib.request.Request | str) -> dict:
    with direct.open(request, timeout=60) as response:
        return json.load(response)


def post_files(url: str, **files: Path) -> dict:
    boundary = uuid.uuid4().hex
    body = b""
    for field, path in files.items():
        header = f'Content-Disposition: form-data; name="{field}"; filename="{path.name}"'
        body += f"--{boundary}\r\n{header}\r\n\r\n".encode() + path.read_bytes() + b"\r\n"
    body += f"--{boundary}--\r\n".encode()
    content_type = f"multipart/form-data; boundary={boundary}"
    return fetch(urllib.request.Request(url, body, {"Content-Type": content_type}))


def align_example(service: str) -> None:
    job = post_files(
        f"{service}/v1/jobs", audio=EXAMPLES / "dashwood.wav", transcript=EXAMPLES / "dashwood.txt"
    )
    print(
        f"Posted dashwood.wav as job {job['id']}. The first run takes longer.",
        flush=True,
    )
    url, deadline = f"{service}/v1/jobs/{job['id']}", time.monotonic() + PATIENCE_S
    while job["status"] in ("queued", "running") and time.monotonic() < deadline:
        job = fetch(f"{url}?wait=10")
    if job["status"] != "succeeded":
        sys.exit(f"The job is {job['status']}: {job['error']}")
    print(f"\n{'start':>6} {'end':>6}  {'word':14} {'confidence':10}  phones")
    for word in fetch(f"{url}/result")["words"]:
        if word["status"] != "aligned":
            sys.exit(f"{word['text']!r} was spoken, but was not found")
        phones = " ".join(phone["label"] for phone in word["phones"])
        print("{start:6.2f} {end:6.2f}  {text:14} {confidence:<10.2f} ".format_map(word), phones)


def main() -> None:
    # Settings for a real deployment must not send the demo's job there.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("ALIGNAPI_")}
    environment["ALIGNAPI_LOG_LEVEL"] = "warning"
    with tempfile.TemporaryDirectory() as data:
        command = [
            sys.executable,
            "-m",
            "alignapi",
            "serve",
            "--port",
            "0",
            "--workers",
            "1",
            "--data-dir",
            data,
        ]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as server:
            try:
                announcement = server.stdout.readline().strip()
                if not announcement:
                    sys.exit("The service did not start.")
                print(announcement, flush=True)
                align_example(announcement.split()[-1])
            finally:
                server.terminate()


if __name__ == "__main__":
    main()
