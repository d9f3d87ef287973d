import numpy as np

from runner.actors.messages import Reply
from runner.execution.backlog import Backlog
from runner.plan.expansion import plan_study
from runner.study.schema import load_study


def drain(trials, seconds, most_done=None):
    """The batches' sizes and the trials run, if each takes that long."""
    (item,) = plan_study(
        load_study({"cases": ["kazarlis-10"], "algorithms": ["bpso"], "trials": trials})
    ).configurations.values()
    backlog, sizes, run = Backlog([(item, np.arange(trials))]), [], []
    while backlog:
        tasks = backlog.take(workers=2)
        done = tasks[:most_done]
        backlog.receive(tasks, Reply(None, [None] * len(done), seconds * len(done)))
        sizes.append(len(tasks))
        run += [task.member for task in done]
    return sizes, run


def test_batches_grow_for_short_trials_and_shrink_towards_the_end():
    sizes, run = drain(10_000, seconds=0.001)
    assert (sizes[:5], max(sizes), sizes[-1]) == ([1, 4, 16, 64, 250], 250, 1)
    assert run == list(range(10_000))


def test_long_trials_go_one_at_a_time():
    assert set(drain(50, seconds=1.0)[0]) == {1}


def test_what_a_batch_did_not_start_is_handed_out_again():
    assert drain(500, seconds=0.001, most_done=3)[1] == list(range(500))
