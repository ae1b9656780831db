import json
import subprocess
import sys

PROGRAM = """
import contextlib, io
from alignapi.service.logs import configure_logging, log
with io.StringIO() as captured, contextlib.redirect_stderr(captured):
    configure_logging("info")
log("later")
"""


def test_logs_outlive_the_stream_that_they_were_set_up_with():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True, check=True)
    assert json.loads(done.stderr)["event"] == "later"
