"""The Ray actors. The pool follows the work, the cluster and each node's memory."""

import re
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import ray

from runner.actors.actor import POLL_SECONDS, Actor
from runner.actors.crowding import Crowding
from runner.actors.messages import Remains, Reply, Task
from scenarios.errors import InputError, notices

IDLE_SECONDS = 5.0
"""An actor that is not needed is ended after this long."""
FEWEST_PENDING = 4
"""Without a limit, the pool asks for as many actors again as it has, and at least this many."""
MOST_FAILED_STARTS = 8
PATIENCE_SECONDS = 60.0
"""How long an actor may wait for a CPU before the pool warns, or looks elsewhere."""
LONGEST_WAIT_FOR_NODE_SECONDS = 15 * 60.0
"""An autoscaler never says that it has no node large enough. It has launched one by then."""
NODE_IN_MEMORY_ERROR = re.compile(r"Memory on the node \(IP: \S+, ID: (?P<node>\w+)\)")


class WorkersFailed(OSError):
    """No actor can start."""


class Loss(NamedTuple):
    """Why a batch gave no reply."""

    reason: str
    overran: bool = False
    preempted: bool = False
    out_of_memory: bool = False
    """Ray's monitor killed it. A kill by the kernel cannot be told from a crash."""
    alone: bool = False
    """No other worker, busy or idle, was on its node at any time during the batch."""
    limit: int | None = None
    """How many workers its node may hold from now on, if others were there."""
    remains: Remains | None = None
    """What the trial that overran had found in time, if its worker could still say so."""


class Pool:
    """Starts, feeds and replaces actors, at most `limit` of them at work, each on `cpus` CPUs.

    Ray places actors wherever a CPU is free, except on two kinds of node: those that `crowding`
    limits, and those that are cleared so that a suspect trial can run with nothing beside it.
    There the pool asks for each actor by the node's name.
    """

    def __init__(self, inputs: Mapping[str, Any], limit: int | None, cpus: int = 1) -> None:
        self.crowding = Crowding()
        self.has_compiled = False
        """Whether any worker has been seen to compile."""
        self._inputs = inputs
        self._limit = limit
        self._cpus = cpus
        self._seeks_large_node = cpus > 1
        """Whether no node that can hold an actor has been seen yet."""
        self._actors: list[Actor] = []
        self._cleared: list[str] = []
        """The nodes that are kept for suspects."""
        self._failed_starts = 0
        self._last_ready = time.monotonic()
        self._warned = False

    @property
    def size(self) -> int:
        """The actors that have started."""
        return sum(not actor.starting for actor in self._actors)

    @property
    def busy(self) -> int:
        return sum(bool(actor.tasks) for actor in self._actors)

    def batches(self) -> list[tuple[list[Task], float, int]]:
        """Those that are running, each with its age in seconds and its windows so far."""
        now = time.monotonic()
        busy = (actor for actor in self._actors if actor.tasks)
        return [(actor.tasks, now - actor.since, actor.windows_done()) for actor in busy]

    def free(self, isolated: bool = False) -> int:
        """How many batches can start now: ordinary ones, or those that need a cleared node."""
        actors = len(self._free_actors(isolated))
        return min(actors, self._limit - self.busy) if self._limit else actors

    def resize(self, waiting: int, suspects: int) -> None:
        """Fit the pool to the tasks that wait, of which `suspects` need a node to themselves.

        Actors are kept pending while work waits, since the autoscaler follows those. Idle ones are
        ended, since it frees only empty nodes.
        """
        if self._seeks_large_node:
            self._require_large_node()
        ready = self.size
        most = self._limit if self._limit else ready + max(ready, FEWEST_PENDING)
        wanted = min(most, self.busy + waiting)
        self._give_up_on_full_nodes()
        self._clear_nodes(suspects)
        limits = self.crowding.limits()
        for node, limit in limits.items():
            if node not in self._cleared:
                self._fit_node(node, limit, wanted)
        self._fill_other_nodes(frozenset([*limits, *self._cleared]), wanted)
        self._remove_spare(wanted)
        self._warn_of_waiting(ready)

    def submit(self, tasks: list[Task], isolated: bool = False) -> None:
        """Start a batch, for which `free` must have shown room."""
        # The last to work goes first, so that the others stay idle long enough to be freed.
        actor = max(self._free_actors(isolated), key=lambda actor: actor.since)
        actor.had_company = len(self._on(actor.node)) > 1
        actor.send(tasks, self._inputs)

    def collect(self) -> Iterator[tuple[list[Task], Reply | Loss]]:
        """Wait briefly, and give each batch that has ended."""
        self._say_if_compiling()
        owing = {actor.call: actor for actor in self._actors if not actor.idle}
        answered = [owing[call] for call in _ended(list(owing))]
        # Newcomers go first, so that a death in the same moment is known to have had company.
        for actor in sorted(answered, key=_starting_first):
            tasks = actor.tasks
            reply = self._receive(actor)
            if reply is not None:
                yield tasks, reply
        overrun = [actor for actor in self._actors if actor.tasks and actor.has_overrun()]
        for actor in overrun:
            self._remove(actor)
            reason = "it ran far past its time limit, and was killed"
            yield actor.tasks, Loss(reason, overran=True, remains=actor.remains)

    def close(self) -> None:
        for actor in list(self._actors):
            self._remove(actor)

    def _on(self, node: str | None) -> list[Actor]:
        """The actors on a node. Those on None wait for Ray to place them."""
        return [actor for actor in self._actors if actor.node == node]

    def _by_node(self) -> dict[str, list[Actor]]:
        nodes = defaultdict(list)
        for actor in self._actors:
            if actor.node is not None:
                nodes[actor.node].append(actor)
        return nodes

    def _free_actors(self, isolated: bool) -> list[Actor]:
        idle = [actor for actor in self._actors if actor.idle]
        if not isolated:
            return [actor for actor in idle if actor.node not in self._cleared]
        return [actor for actor in idle if actor.node in self._cleared and self._is_clean(actor)]

    def _is_clean(self, actor: Actor) -> bool:
        """Neither a neighbour nor an earlier trial of its own holds memory on its node."""
        return not actor.used and self._on(actor.node) == [actor]

    def _require_large_node(self) -> None:
        """Ray would wait for ever for an actor that fits no node. An empty cluster may yet grow."""
        sizes = [node["Resources"].get("CPU", 0) for node in ray.nodes() if node["Alive"]]
        largest = int(max(sizes, default=0))
        if largest >= self._cpus:
            self._seeks_large_node = False
        elif largest or time.monotonic() - self._last_ready > LONGEST_WAIT_FOR_NODE_SECONDS:
            raise InputError(
                f"the study asks for {self._cpus} threads, but the largest node of the Ray cluster "
                f"has {largest} CPU(s); lower its key 'threads', or start a larger node first"
            )

    def _give_up_on_full_nodes(self) -> None:
        """Another program may have taken the CPUs of a node that we asked for by name."""
        now = time.monotonic()
        for actor in list(self._actors):
            if actor.starting and actor.node and now - actor.since > PATIENCE_SECONDS:
                self._remove(actor)
                if not self._on(actor.node):
                    self._forget(actor.node)

    def _clear_nodes(self, suspects: int) -> None:
        """Leave one new actor on a node for each suspect. Half of the nodes go on as before."""
        if not suspects and not self._cleared:
            return
        nodes = self._by_node()
        occupied = [node for node in self._cleared if _runs_alone(nodes.get(node, []))]
        draining = [node for node in self._cleared if node not in occupied]
        others = sorted(nodes.keys() - set(self._cleared), key=lambda node: len(nodes[node]))
        most = max((len(self._cleared) + len(others)) // 2, 1)
        room = max(min(suspects, most - len(occupied)), 0)
        candidates = draining + others
        self._cleared = occupied + candidates[:room]
        for node in self._cleared:
            for actor in self._on(node):
                if not actor.tasks and not self._is_clean(actor):
                    self._remove(actor)
            if not self._on(node):
                self._start(node)

    def _fit_node(self, node: str, limit: int, wanted: int) -> None:
        """Bring a crowded node to its limit, while the pool stays within `wanted` actors."""
        actors = self._on(node)
        spare = sorted((actor for actor in actors if not actor.tasks), key=_starting_first)
        excess = max(len(actors) - limit, 0)
        for actor in spare[:excess]:
            self._remove(actor)
        placed = sum(actor.node is not None for actor in self._actors)
        for _ in range(min(limit - len(actors), wanted - placed)):
            self._start(node)

    def _fill_other_nodes(self, avoids: frozenset[str], wanted: int) -> None:
        """Ask for the rest of the actors, on any node but those to avoid."""
        for actor in self._on(None):
            if actor.avoids != avoids:
                self._remove(actor)
        for _ in range(wanted - len(self._actors)):
            self._start(None, avoids)

    def _remove_spare(self, wanted: int) -> None:
        now = time.monotonic()
        spare = [actor for actor in self._actors if now - actor.since > IDLE_SECONDS]
        spare = [actor for actor in spare if not actor.tasks and actor.node not in self._cleared]
        # Those that have not started go first, and of them those that have no node yet.
        spare.sort(key=lambda actor: (not actor.starting, actor.node is not None))
        excess = max(len(self._actors) - wanted, 0)
        for actor in spare[:excess]:
            self._remove(actor)

    def _warn_of_waiting(self, ready: int) -> None:
        if ready:
            self._last_ready = time.monotonic()
            self._warned = False
        elif time.monotonic() - self._last_ready > PATIENCE_SECONDS and not self._warned:
            needed = "a free CPU" if self._cpus == 1 else f"{self._cpus} free CPUs"
            notices.warning(f"Waiting for a worker: no node of the cluster has {needed} yet.")
            self._warned = True

    def _say_if_compiling(self) -> None:
        """Say it once for all the workers, whose own notices reach nobody."""
        if self.has_compiled:
            return
        if any(actor.reports_compiling() for actor in self._actors):
            from algorithms.compiled import COMPILING  # It loads numba, which a driver can spare.

            notices.info(COMPILING)
            self.has_compiled = True

    def _start(self, node: str | None, avoids: frozenset[str] = frozenset()) -> None:
        self._actors.append(Actor(node, avoids, self._cpus))
        if node:
            self._note_company(node)

    def _note_company(self, node: str) -> None:
        actors = self._on(node)
        if len(actors) > 1:
            for actor in actors:
                actor.had_company = True

    def _receive(self, actor: Actor) -> Reply | Loss | None:
        """What came of its batch, or None if it was only starting."""
        try:
            reply = actor.receive()
        except ray.exceptions.RayError as error:  # Running out of memory is no RayActorError.
            self._remove(actor)
            if actor.tasks:
                return self._lose_batch(actor, error)
            self._fail_start(actor, error)
            return None
        self._failed_starts = 0
        assert actor.node is not None
        if reply is None:
            self._note_company(actor.node)
            return None
        self.crowding.finished_batch(actor.node, self._started_on(actor.node))
        if reply.leaked_bytes or reply.is_occupied:
            self._remove(actor)
        return reply

    def _started_on(self, node: str) -> int:
        return sum(not actor.starting for actor in self._on(node))

    def _lose_batch(self, actor: Actor, error: Exception) -> Loss:
        """Describe a busy actor's death, and lower its node's limit if crowding may be why."""
        assert actor.node is not None
        loss = Loss(
            str(error),
            preempted=bool(getattr(error, "preempted", False)),
            out_of_memory=isinstance(error, ray.exceptions.OutOfMemoryError),
            alone=not actor.had_company,
        )
        if loss.preempted or not _is_alive(actor.node):
            self._forget(actor.node)
            return loss
        if loss.alone:
            return loss
        neighbours = self._on(actor.node)
        limit = self.crowding.cut(actor.node, len(neighbours), suspect=actor.tasks[0].key)
        for neighbour in neighbours:
            if neighbour.idle and neighbour.used:  # It may be the one that holds the memory.
                self._remove(neighbour)
        return loss._replace(limit=limit)

    def _fail_start(self, actor: Actor, error: Exception) -> None:
        """Note that an actor died as it started. Raises `WorkersFailed` if they all do."""
        if actor.node and isinstance(error, ray.exceptions.ActorUnschedulableError):
            self._forget(actor.node)  # The node has left the cluster.
            return
        advice = "Is this uclab installed on every node?"
        if isinstance(error, ray.exceptions.OutOfMemoryError):
            advice = "There is too little free memory; end other programs, or use a larger machine."
            if match := NODE_IN_MEMORY_ERROR.search(str(error)):
                self._cut_for_failed_start(match["node"])
        # Actors that were asked for together may fail together, and yet fewer of them would fit.
        fewer_may_fit = not actor.node and bool(self.crowding.limits())
        if not self.size and not fewer_may_fit:
            self._failed_starts += 1
        if self._failed_starts >= MOST_FAILED_STARTS:
            raise WorkersFailed(f"no worker can start. {advice} Ray says:\n{error}") from None

    def _cut_for_failed_start(self, node: str) -> None:
        before = self.crowding.limits().get(node)
        limit = self.crowding.cut(node, len(self._on(node)), coming=len(self._on(None)))
        if limit != before:
            notices.warning(
                "A node ran short of memory while workers started, so fewer trials run at once: "
                f"at most {limit} on that node."
            )

    def _forget(self, node: str) -> None:
        self.crowding.forget(node)
        if node in self._cleared:
            self._cleared.remove(node)

    def _remove(self, actor: Actor) -> None:
        self._actors.remove(actor)
        actor.kill()


def _ended(calls: list[Any]) -> list[Any]:
    """Wait briefly for the first of the calls to end, and return all that have."""
    first, _ = ray.wait(calls, timeout=POLL_SECONDS)
    if not first:
        return []
    ended, _ = ray.wait(calls, num_returns=len(calls), timeout=0)
    return ended


def _starting_first(actor: Actor) -> bool:
    """A key to sort by."""
    return not actor.starting


def _runs_alone(actors: list[Actor]) -> bool:
    return any(actor.tasks and not actor.had_company for actor in actors)


def _is_alive(node: str) -> bool:
    return any(entry["NodeID"] == node and entry["Alive"] for entry in ray.nodes())
