import os
import signal

import pytest

from alignapi.corpus.pool import Crashed, Finished, run_tasks


def square_or_die(number, _progress):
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
