import subprocess
import sys

import pytest

PROGRAM = """
import ctypes, signal, sys, time
from alignapi import cli

def models():
    {action}
    time.sleep(20)

import alignapi.commands.models
alignapi.commands.models.models = models
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.exit(cli.run())
"""
FORGIVING_MODULE = """
import signal
try:
    signal.raise_signal(signal.SIGINT)
except BaseException:
    pass
"""


@pytest.mark.parametrize(
    "action",
    [
        "signal.raise_signal(signal.SIGINT)",
        "import forgiving",
        "ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))()",
    ],
)
def test_ctrl_c_stops_a_command_wherever_it_lands(tmp_path, action):
    (tmp_path / "forgiving.py").write_text(FORGIVING_MODULE)
    program = f"import sys; sys.path.append({str(tmp_path)!r})" + PROGRAM.format(action=action)
    done = subprocess.run([sys.executable, "-c", program, "models"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "")
