"""A stand-in for Ray, with nodes of a given memory and a clock of its own, under the real pool."""

from collections import Counter
from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np
import pyarrow as pa
from ray import exceptions

from runner.actors import actor, pool
from runner.actors.memory_growth import MOST_GROWTH_BYTES
from runner.actors.messages import Reply
from runner.execution.backlog import Backlog
from runner.execution.scheduler import Scheduler
from runner.plan.expansion import plan_study
from runner.study.loading import load_study
from runner.trials.records import record_of, table_of
from runner.trials.trial import Result

START_TICKS = 2
TRIAL_TICKS = 5
MOST_TICKS = 20_000
TICKS_PER_SECOND = 5


def configuration_of(trials):
    """A configuration of that many trials, for tests that never run its algorithm."""
    study = {"cases": ["kazarlis-10"], "algorithms": ["bpso"], "trials": trials}
    (configuration,) = plan_study(load_study(study)).configurations.values()
    return configuration


@dataclass(eq=False)
class Node:
    """A machine, and the workers on it from the oldest to the newest."""

    name: str
    cpus: int
    memory: float = float("inf")
    workers: list = field(default_factory=list)


@dataclass(eq=False)
class Call:
    """A worker's start or batch. It has ended when it has an outcome: an answer or an error."""

    ticks_left: int
    tasks: list | None = None
    outcome: object = None


class Worker:
    """Both the process and its handle."""

    def __init__(self, options, compiles):
        self.only_on = getattr(options.get("scheduling_strategy"), "node_id", None)
        selector = options.get("label_selector", {}).get("ray.io/node-id", "!in()")
        self.avoids = selector.removeprefix("!in(").removesuffix(")").split(",")
        self.host = None
        self.call = None
        self.error = None
        self.memory = 0
        self.leaked = 0
        self.node = SimpleNamespace(remote=lambda: self._begin(Call(START_TICKS)))
        self.run = SimpleNamespace(remote=lambda tasks, _: self._begin(Call(TRIAL_TICKS, tasks)))
        self.has_compiled = SimpleNamespace(remote=lambda: Call(0, outcome=compiles))

    def _begin(self, call):
        call.outcome = self.error
        self.call = call
        return call

    def accepts(self, node):
        return self.only_on in (None, node.name) and node.name not in self.avoids


class SimulatedRay:
    """Trial k takes `needs(k)` of memory. A full node kills its newest worker, as Ray does.

    With `keeps_memory` a worker holds on to it when idle. With `by_kernel` a kill looks like a
    crash. `crashes(k)` is asked at each attempt, and `each_tick` may change the cluster. With
    `compiles` every worker says that it has compiled, if it is asked.
    """

    exceptions = exceptions

    def __init__(self, monkeypatch, *nodes, needs=lambda k: 1, crashes=lambda k: False):
        self.hosts = list(nodes)
        self.needs = needs
        self.crashes = crashes
        self.keeps_memory = False
        self.by_kernel = False
        self.memory_to_start = 0
        self.leak = 0
        self.compiles = False
        self.starts = 0
        self.each_tick = lambda: None
        self.ticks = 0
        self.kills = 0
        self.pending = []
        self.running = []
        """For each tick, the number of trials that ran on each node."""
        clock = SimpleNamespace(monotonic=lambda: self.ticks / TICKS_PER_SECOND)
        for module in (actor, pool):
            monkeypatch.setattr(module, "ray", self)
            monkeypatch.setattr(module, "time", clock)
        monkeypatch.setattr(actor, "_worker_class", lambda: self)
        monkeypatch.setattr(actor, "NodeAffinitySchedulingStrategy", _affinity)

    def run(self, trials, workers=None):
        """The records, in the order of their trials."""
        backlog = Backlog([(configuration_of(trials), np.arange(trials))])
        scheduler = Scheduler(pool.Pool({}, workers))
        tables = list(scheduler.run(backlog))
        records = pa.concat_tables(tables).select(["trial", "status", "message"]).to_pandas()
        assert sorted(records["trial"]) == list(range(trials))
        return records.set_index("trial").sort_index()

    def lose(self, node):
        self.hosts.remove(node)
        for worker in list(node.workers):
            self.end(worker, exceptions.ActorDiedError())

    def end(self, worker, error):
        worker.error = error
        if worker.call.outcome is None:
            worker.call.outcome = error
        if worker in self.pending:
            self.pending.remove(worker)
        if worker.host and worker in worker.host.workers:
            worker.host.workers.remove(worker)

    # What the pool calls.

    def options(self, **options):
        def remote(threads):
            self.pending.append(Worker(options, self.compiles))
            return self.pending[-1]

        return SimpleNamespace(remote=remote)

    def wait(self, calls, num_returns=1, timeout=0):
        if timeout:
            self._tick()
        ended = [call for call in calls if call.outcome is not None]
        return ended[:num_returns], []

    def get(self, call):
        if isinstance(call.outcome, Exception):
            raise call.outcome
        return call.outcome

    def kill(self, worker):
        self.end(worker, exceptions.ActorDiedError())

    def nodes(self):
        return [{"NodeID": node.name, "Alive": True} for node in self.hosts]

    # What the cluster does by itself.

    def _tick(self):
        self.ticks += 1
        assert self.ticks < MOST_TICKS, "the study is stuck"
        self.each_tick()
        for worker in list(self.pending):
            self._place(worker)
        self.running.append(Counter())
        for node in self.hosts:
            for worker in list(node.workers):
                self._work(worker)
            while sum(worker.memory for worker in node.workers) > node.memory:
                self.kills += 1
                self.end(node.workers[-1], self._memory_error(node))

    def _place(self, worker):
        allowed = [node for node in self.hosts if worker.accepts(node)]
        free = [node for node in allowed if len(node.workers) < node.cpus]
        if worker.only_on and not allowed:
            self.end(worker, exceptions.ActorUnschedulableError("its node is gone"))
        elif free:
            self.pending.remove(worker)
            self.starts += 1
            worker.host = free[0]
            worker.memory = self.memory_to_start
            worker.host.workers.append(worker)

    def _work(self, worker):
        call = worker.call
        if call.outcome is not None:
            return
        call.ticks_left -= 1
        if call.tasks is None:
            if not call.ticks_left:
                call.outcome = worker.host.name
            return
        (task,) = call.tasks
        self.running[-1][worker.host.name] += 1
        worker.memory = max(worker.memory, self.needs(task.member))
        if call.ticks_left:
            return
        if self.crashes(task.member):
            self.end(worker, exceptions.ActorDiedError())
            return
        record = record_of(task.configuration, task.member, Result("ok", 1.0))
        worker.leaked += self.leak
        leaked = worker.leaked if worker.leaked > MOST_GROWTH_BYTES else 0
        call.outcome = Reply(table_of([record]), [None], seconds=1.0, leaked_bytes=leaked)
        if not self.keeps_memory:
            worker.memory = self.memory_to_start

    def _memory_error(self, node):
        if self.by_kernel:
            return exceptions.ActorDiedError()
        return exceptions.OutOfMemoryError(f"Memory on the node (IP: ::1, ID: {node.name}) was low")


def _affinity(node_id, soft):
    return SimpleNamespace(node_id=node_id)
