"""Feeds a backlog to the pool, and decides what a lost batch means for its trials."""

from collections import Counter
from collections.abc import Iterator

import pyarrow as pa

from runner.backlog import Backlog
from runner.encoding import record_of, table_of
from runner.pool import Loss, Pool
from runner.tasks import Task
from runner.trial import Result
from scenarios.errors import notices

MOST_DEATHS = 3
"""A trial that takes its worker down this often, running alone, is to blame."""


def run_backlog(backlog: Backlog, pool: Pool) -> Iterator[pa.Table]:
    """Give each trial's record once. The tables come at least a few times a second, empty if need be."""
    deaths: Counter[tuple] = Counter()
    while backlog or pool.busy:
        pool.resize(len(backlog))
        workers = pool.size
        for _ in range(pool.idle):
            if backlog:
                pool.submit(backlog.take(workers))
        tables = []
        for tasks, reply in pool.collect():
            if isinstance(reply, Loss):
                tables.append(table_of(_settle_loss(tasks, reply, backlog, deaths)))
            else:
                kept = backlog.receive(tasks, reply)
                tables.append(
                    reply.records.take(pa.array(kept, pa.int32())) if len(kept) < len(reply.records) else reply.records
                )
        yield from tables or [table_of([])]


def _settle_loss(tasks: list[Task], loss: Loss, backlog: Backlog, deaths: Counter[tuple]) -> list[dict]:
    task = tasks[0]
    key = task.trial_id, task.step, task.piece
    deaths[key] += len(tasks) == 1 and not loss.preempted
    if len(tasks) > 1 or not (loss.overran or deaths[key] >= MOST_DEATHS):
        notices.warning(f"A worker {'overran' if loss.overran else 'was lost'}; its {len(tasks):,} trial(s) run again.")
        backlog.retry_alone(tasks)
        return []
    if loss.overran:
        result = Result("timeout", task.configuration.time_limit, message=loss.reason)
    else:
        message = f"its worker died {MOST_DEATHS} times: it crashes its process, or runs out of memory"
        result = Result("error", None, message=message, traceback=loss.reason)
    return [record_of(task.configuration, task.member, result)] if backlog.ends_its_trial(task) else []
