"""Users' algorithms for the tests. The file is copied beside each study, and stands alone."""

import ctypes
import fcntl
import os
import signal
import sys
import threading
import time
from pathlib import Path

import numpy as np
import psutil

from algorithms import Parts, Solution


def solve(case, params, context):
    """Every unit on, at a cost that depends on the seed and falls as `x` nears 0.3."""
    time.sleep(getattr(params, "sleep", 0))
    if calls := getattr(params, "calls", None):
        with Path(calls).open("a") as file:
            file.write(f"{os.getpid()}\n")
    low, high = case.fleet.pmin[:, None], case.fleet.pmax[:, None]
    room = (high - low) * np.ones(case.shape)
    power = low + room * (case.demand - low.sum()) / room.sum(axis=0)
    share = 0.05 * context.rng.random() + abs(getattr(params, "x", 0.3) - 0.3)
    shift = np.minimum(power[0] - low[0], high[2] - power[2]) * share
    power[0] -= shift
    power[2] += shift
    return Solution(np.ones(case.shape), power)


def _trial_number(context):
    (number,) = context.rng.bit_generator.seed_seq.spawn_key
    return number


def _unlucky(context):
    """True for one trial, late enough to share its batch with others."""
    return _trial_number(context) == 18


def _first_time(params):
    try:
        Path(params.marker).touch(exist_ok=False)
    except FileExistsError:
        return False
    return True


def raises(case, params, context):
    raise RuntimeError("a deliberate fault")


def nonsense(case, params, context):
    return Solution(np.ones(case.shape), np.full(case.shape, np.nan))


def crashes(case, params, context):
    os.abort()


def killed_once(case, params, context):
    if _unlucky(context) and _first_time(params):
        os.kill(os.getpid(), signal.SIGKILL)
    return solve(case, params, context)


def needs_the_node(case, params, context):
    """Dies as by the kernel's hand if another worker holds its memory, which none gives back."""
    holders = Path(params.holders)
    holders.mkdir(exist_ok=True)
    mine = holders / str(os.getpid())
    with holders.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # Or both might find the node free, and wait for ever.
        if any(psutil.pid_exists(int(file.name)) for file in holders.iterdir() if file != mine):
            Path(params.marker).touch()
            os.kill(os.getpid(), signal.SIGKILL)
        mine.touch()
    return waits(case, params, context)


def sticks(case, params, context):
    if _unlucky(context):
        ctypes.PyDLL(None).sleep(3600)  # Native code that keeps the interpreter's lock.
    return solve(case, params, context)


def leaves_a_solver_running(case, params, context):
    from algorithms.kernels.highs import run

    run.LONGEST_WAIT_SECONDS = 0.1
    thread = threading.Thread(target=time.sleep, args=[3600], daemon=True)
    thread.start()
    run._abandoned.append(thread)
    return solve(case, params, context)


def one_part_raises(case, params, context):
    return Parts(
        [lambda _, k=k: 1 / k for k in (1, 0, 0, 2)],
        lambda _, context: solve(case, params, context),
    )


def waits(case, params, context):
    while not Path(params.marker).exists():
        time.sleep(0.05)
    return solve(case, params, context)


def rationed(case, params, context):
    """Waits until the file `ration` allows its trial, so that no study outruns its test."""
    while _trial_number(context) >= int(Path(params.ration).read_text() or 0):
        time.sleep(0.05)
    return solve(case, params, context)


def awaits_company(case, params, context):
    """After trial 0, each waits a while for that many `workers` to have signed the `book`."""
    book = Path(params.book)
    with book.open("a") as file:
        file.write(f"{os.getpid()}\n")
    deadline = time.monotonic() + (5 if _trial_number(context) else 0)
    while len(set(book.read_text().split())) < params.workers and time.monotonic() < deadline:
        time.sleep(0.05)
    return solve(case, params, context)


def talks(case, params, context):
    print("from Python", end=" ")
    sys.stdout.flush()
    ctypes.CDLL(None).printf(b"from C\n")
    if getattr(params, "fails", False):
        raise RuntimeError("a deliberate fault")
    return solve(case, params, context)


def talks_in_parts(case, params, context):
    print("begun")
    pieces = [lambda _, k=k: print("piece", k) for k in range(2)]
    return Parts(pieces, lambda _, context: talks(case, params, context))


def hangs_after_a_candidate(case, params, context):
    context.evaluate(np.ones(case.shape))
    print("about to hang", flush=True)
    time.sleep(3600)


def one_part_hangs(case, params, context):
    def piece(context):
        print("found one", context.evaluate(np.ones(case.shape)).violation)

    return Parts([piece, lambda _: time.sleep(3600)], lambda *_: None)


def closes_its_output(case, params, context):
    sys.stdout.close()
    return solve(case, params, context)
