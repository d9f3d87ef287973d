"""How the backlog sizes its batches."""

import numpy as np

from runner.actors.messages import Reply
from runner.execution.backlog import Backlog
from tests.runner.simulated_ray import configuration_of


def drain(trials, seconds, most_done=None):
    """The batches' sizes and the trials run, if each takes that long."""
    backlog = Backlog([(configuration_of(trials), np.arange(trials))])
    sizes = []
    run = []
    while backlog:
        tasks = backlog.take(workers=2)
        done = tasks[:most_done]
        backlog.receive(tasks, Reply(None, [None] * len(done), seconds * len(done)))
        sizes.append(len(tasks))
        run += [task.member for task in done]
    return sizes, run


def test_batches_grow_for_short_trials_and_shrink_towards_the_end():
    sizes, run = drain(10_000, seconds=0.001)
    assert sizes[:5] == [1, 4, 16, 64, 250]
    assert max(sizes) == 250
    assert sizes[-1] == 1
    assert run == list(range(10_000))


def test_long_trials_go_one_at_a_time():
    sizes, _ = drain(50, seconds=1.0)
    assert set(sizes) == {1}


def test_what_a_batch_did_not_start_is_handed_out_again():
    _, run = drain(500, seconds=0.001, most_done=3)
    assert run == list(range(500))
