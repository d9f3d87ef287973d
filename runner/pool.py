"""Keeps a pool of Ray actors busy until the backlog is empty."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa
import ray

from runner.backlog import Backlog
from runner.encoding import record_of, table_of
from runner.trial import Result
from runner.worker import Task, Worker


@dataclass(eq=False)
class _Actor:
    handle: Any
    sent: set[str] = field(default_factory=set)


def run_backlog(backlog: Backlog, inputs: Mapping[str, Any], workers: int, store: Callable[[pa.Table], None]) -> None:
    actor_class = ray.remote(num_cpus=1)(Worker)
    idle = [_Actor(actor_class.remote()) for _ in range(min(workers, len(backlog)))]
    busy: dict[Any, tuple[_Actor, list[Task]]] = {}
    while backlog or busy:
        while backlog and idle:
            actor, tasks = idle.pop(), backlog.take()
            new = {tasks[0].configuration.case_id} - actor.sent
            actor.sent |= new
            busy[actor.handle.run.remote(tasks, {key: inputs[key] for key in new})] = actor, tasks
        for call in ray.wait(list(busy), timeout=0.2)[0]:
            actor, tasks = busy.pop(call)
            try:
                reply = ray.get(call)
            except ray.exceptions.RayError as error:
                idle.append(_Actor(actor_class.remote()))
                if len(tasks) > 1:
                    backlog.retry_alone(tasks)
                else:
                    store(table_of([record_of(*tasks[0], Result("error", None, message=str(error)))]))
            else:
                idle.append(actor)
                backlog.learn(tasks, reply.done, reply.seconds)
                store(reply.records)
