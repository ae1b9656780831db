"""What runs in the worker's child processes, each of which aligns one job at a time."""

import os
from functools import cache
from typing import Any

import billiard.util
from celery import Task, shared_task, signals

from acoustic.devices.selection import is_device_lost
from alignapi.service.backend import Backend
from alignapi.service.broker import TASK
from alignapi.service.logs import configure_logging, log, log_failure
from alignapi.settings import load_settings

DEVICE_LOST_STATUS = 75


@cache
def _backend() -> Backend:
    return Backend(load_settings())


@shared_task(name=TASK, bind=True)
def run(task: Task, job_id: str) -> None:
    from alignapi.service.worker.runner import run_job

    try:
        run_job(_backend(), job_id, task.request.hostname)
    except Exception as error:
        log_failure("job left for the sweep", error, job=job_id)
    if is_device_lost():
        log("device lost, so the process is replaced", job=job_id)
        os._exit(DEVICE_LOST_STATUS)


@signals.setup_logging.connect
def _keep_our_logging(**_: Any) -> None:
    configure_logging(load_settings().log_level)
    billiard.util.get_logger().propagate = True


@signals.worker_process_init.connect
def _warm_up(**_: Any) -> None:
    """Load the model and the kernels before the child is given a job."""
    import alignapi.service.worker.runner  # noqa: F401
    from aligners.pipeline import warm_up

    _backend()
    warm_up()
