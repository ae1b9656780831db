"""Prometheus metrics. They are read from the database, so every API node reports the whole service."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import accumulate

import redis
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString
from sqlalchemy import func, select

from alignapi.service.backend import Backend
from alignapi.service.records import counters
from alignapi.service.records.database import Now
from alignapi.service.records.tables import STATUSES, UNFINISHED, Job


class ServiceMetrics(Collector):
    def __init__(self, backend: Backend) -> None:
        self._backend = backend

    def collect(self) -> Iterator[Metric]:
        with self._backend.database.read() as session:
            totals = counters.read_all(session)
            groups = session.execute(
                select(Job.status, Job.queue, func.count(), Now() - func.min(Job.created_at))
                .where(Job.status.in_(UNFINISHED))
                .group_by(Job.status, Job.queue)
            ).all()
            webhooks = session.execute(
                select(func.count()).where(Job.webhook_due_at.is_not(None))
            ).scalar_one()
        depth = {queue: count for status, queue, count, _ in groups if status == "queued"}
        running = {queue: count for status, queue, count, _ in groups if status == "running"}
        oldest = {queue: age for status, queue, _, age in groups if status == "queued"}
        yield self._by_queue("queue_depth", "Jobs that are waiting.", depth)
        yield self._by_queue("jobs_running", "Jobs that are running.", running)
        yield self._by_queue("oldest_queued_seconds", "Age of the oldest waiting job.", oldest)
        with suppress(redis.RedisError):
            yield self._by_queue(
                "workers", "Workers that serve the queue.", self._backend.broker.workers_by_queue()
            )
        yield GaugeMetricFamily("alignapi_webhooks_pending", "Webhooks that await delivery.", webhooks)

        ends = {status: 0.0 for status in STATUSES if status not in UNFINISHED}
        yield _counter("jobs_finished", "Jobs that have ended.", "status", ends | totals["finished"])
        yield _counter("job_failures", "Failed jobs, by error code.", "code", totals["failures"])
        for name, text in (
            ("audio_seconds", "Audio aligned."),
            ("retries", "Attempts lost and queued again."),
        ):
            yield CounterMetricFamily(f"alignapi_{name}", text, totals[name].get("", 0))
        yield _histogram(
            "wait_seconds", "Time from submission to a job's first start.", totals["wait_seconds"]
        )
        yield _histogram("run_seconds", "Time that successful attempts took.", totals["run_seconds"])

    def _by_queue(self, name: str, text: str, values: Mapping[str, float]) -> Metric:
        gauge = GaugeMetricFamily(f"alignapi_{name}", text, labels=["queue"])
        for queue in sorted({*self._backend.settings.queues, *values}):
            gauge.add_metric([queue], values.get(queue, 0))
        return gauge


def _counter(name: str, text: str, label: str, values: Mapping[str, float]) -> Metric:
    counter = CounterMetricFamily(f"alignapi_{name}", text, labels=[label])
    for key, value in sorted(values.items()):
        counter.add_metric([key], value)
    return counter


def _histogram(name: str, text: str, values: Mapping[str, float]) -> Metric:
    counts = accumulate(values.get(str(bound), 0) for bound in counters.BUCKET_SECONDS)
    buckets = list(zip(map(floatToGoString, counters.BUCKET_SECONDS), counts, strict=True))
    return HistogramMetricFamily(f"alignapi_{name}", text, buckets=buckets, sum_value=values.get("sum", 0))
