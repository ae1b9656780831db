import os
import signal
import time
from importlib import import_module

import pytest

from alignapi.corpus.pool import Crashed, Finished, Paused, run_tasks


def square_or_die(number, _parent):
    if number == 3:
        os.kill(os.getpid(), signal.SIGKILL)
    if number == 4:
        os._exit(9)
    return number * number


@pytest.mark.parametrize("workers", [1, 3])
def test_a_crash_costs_only_its_own_task(workers):
    events = list(run_tasks(square_or_die, range(8), workers))
    finished = {event.task: event.result for event in events if isinstance(event, Finished)}
    assert finished == {0: 0, 1: 1, 2: 4, 5: 25, 6: 36, 7: 49}
    assert {event.task: event.cause for event in events if isinstance(event, Crashed)} == {
        3: signal.strsignal(signal.SIGKILL),
        4: "exit status 9",
    }
    assert len(events) == 8


def test_a_crash_costs_only_its_own_task_where_workers_are_spawned(tmp_path, monkeypatch):
    (tmp_path / "spawned_work.py").write_text("import os\ndef work(n, _): return n or os._exit(9)")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("alignapi.corpus.pool._FORKS", False)
    events = run_tasks(import_module("spawned_work").work, [1, 0, 2], 1)
    assert list(events) == [Finished(1, 1), Crashed(0, "exit status 9"), Finished(2, 2)]


def retire_if_asked(asked, parent):
    parent.retire = asked
    return os.getpid()


def test_a_worker_that_retires_is_replaced():
    first, second, third = (event.result for event in run_tasks(retire_if_asked, [False, True, False], 1))
    assert first == second != third


def look_after_a_pause(path, parent):
    parent.pause()
    return path.exists()


def test_a_paused_worker_waits_for_the_parent(tmp_path):
    events = run_tasks(look_after_a_pause, [tmp_path / "mark"], 1)
    assert next(events) == Paused(tmp_path / "mark")
    time.sleep(0.1)
    (tmp_path / "mark").touch()
    assert [event.result for event in events] == [True]
