"""Feeds a backlog to the pool, and decides what a lost batch means for its trials."""

import pickle
from collections import Counter
from collections.abc import Iterator

import pyarrow as pa

from runner.actors.memory_growth import MIB
from runner.actors.messages import Reply, Step, Task
from runner.actors.pool import Loss, Pool
from runner.execution.backlog import Backlog
from runner.execution.progress import Running
from runner.trials.records import record_of, table_of
from runner.trials.trial import Piece, Result, Spent
from scenarios.errors import notices

DEATHS_BEFORE_ISOLATION = 2
"""After this many, a trial gets a node to itself. Clearing one is costly, so once is not enough."""
MOST_DEATHS = 3
"""A trial that takes its worker down this often, with nothing else on its node, is to blame."""


class Scheduler:
    """Runs backlogs on one pool, and remembers what went wrong."""

    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self._deaths: Counter[tuple] = Counter()
        self._lone_deaths: Counter[tuple] = Counter()
        """Of a task's deaths, those with no other worker on the node."""
        self._leaking: set[str] = set()

    @property
    def has_compiled(self) -> bool:
        """Whether any worker has been seen to compile."""
        return self._pool.has_compiled

    def running(self) -> list[Running]:
        return [Running(*batch) for batch in self._pool.batches()]

    def run(self, backlog: Backlog) -> Iterator[pa.Table]:
        """Give each trial's record once. Tables come a few times a second, empty if need be."""
        while backlog or self._pool.busy:
            self._pool.resize(len(backlog), backlog.suspects)
            self._hand_out(backlog)
            tables = []
            for tasks, reply in self._pool.collect():
                if isinstance(reply, Loss):
                    records = self._settle_loss(tasks, reply, backlog)
                    tables.append(table_of(records))
                else:
                    tables.append(self._accept(tasks, reply, backlog))
            if not tables:
                tables.append(table_of([]))
            yield from tables

    def _hand_out(self, backlog: Backlog) -> None:
        for _ in range(min(backlog.suspects, self._pool.free(isolated=True))):
            self._pool.submit([backlog.take_suspect()], isolated=True)
        workers = self._pool.size
        for _ in range(self._pool.free()):
            if len(backlog) > backlog.suspects:
                self._pool.submit(backlog.take(workers))

    def _accept(self, tasks: list[Task], reply: Reply, backlog: Backlog) -> pa.Table:
        """The records to store from a batch that ended well."""
        algorithm = tasks[0].configuration.algorithm
        if reply.leaked_bytes and algorithm not in self._leaking:
            self._leaking.add(algorithm)
            notices.warning(
                f"A worker's memory had grown by {reply.leaked_bytes // MIB:,} MiB when it ran "
                f"{algorithm}, which may leak. Such workers are replaced, and no trial is lost."
            )
        kept = backlog.receive(tasks, reply)
        if len(kept) < len(reply.records):
            return reply.records.take(pa.array(kept, pa.int32()))
        return reply.records

    def _settle_loss(self, tasks: list[Task], loss: Loss, backlog: Backlog) -> list[dict]:
        """Run the tasks again, or give the record of the one that is to blame."""
        task = tasks[0]
        if len(tasks) > 1:
            notices.warning(_describe(loss, len(tasks)))
            backlog.retry_alone(tasks)
            return []
        if isinstance(loss.remains, dict):
            return [loss.remains]
        if loss.overran and task.step is Step.WORK:  # What the other pieces find still counts.
            backlog.collect_piece(task, loss.remains or _silent_piece(task))
            return []
        if loss.overran:
            result = Result("timeout", task.configuration.time_limit, message=loss.reason)
            return _last_record(task, result, backlog)
        if not loss.preempted:
            self._deaths[task.key] += 1
            if loss.alone:
                self._lone_deaths[task.key] += 1
        if self._lone_deaths[task.key] >= MOST_DEATHS:
            self._pool.crowding.undo_cuts(task.key)
            result = Result("error", None, message=_blame(loss), traceback=loss.reason)
            return _last_record(task, result, backlog)
        notices.warning(_describe(loss, 1))
        if self._deaths[task.key] >= DEATHS_BEFORE_ISOLATION:
            backlog.retry_isolated(task)
        else:
            backlog.retry_alone(tasks)
        return []


def _silent_piece(task: Task) -> bytes:
    """In place of a piece that could not say what it had found."""
    if task.configuration.rolling:
        return b""
    spent = Spent(seconds=task.configuration.time_limit or 0.0)
    return pickle.dumps((Piece(None, spent, was_killed=True), ""))


def _last_record(task: Task, result: Result, backlog: Backlog) -> list[dict]:
    """The record that ends the task's trial, unless another of its pieces has given one."""
    if not backlog.ends_its_trial(task):
        return []
    return [record_of(task.configuration, task.member, result)]


def _describe(loss: Loss, trials: int) -> str:
    if loss.overran:
        event = "overran"
    elif loss.out_of_memory:
        event = "was lost, as its node ran short of memory"
    elif loss.limit:
        event = "was lost, perhaps killed for lack of memory"
    else:
        event = "was lost"
    text = f"A worker {event}; its {trials:,} trial(s) run again."
    if loss.limit:
        text += f" From now on fewer trials run at once: at most {loss.limit} on that node."
    return text


def _blame(loss: Loss) -> str:
    cause = "it crashes its process, or runs out of memory"
    if loss.out_of_memory:
        cause = "it needs more memory than the node has free"
    return f"its worker died {MOST_DEATHS} times with no other trial on its node: {cause}"
