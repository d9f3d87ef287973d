"""`context.evaluate`: its prices, its count, and what the harness keeps."""

import importlib
import sys
from unittest.mock import Mock

import numpy as np
import pytest

from algorithms import Context, complete
from algorithms.compiled import compile_seconds, kernel
from algorithms.interface import EVALUATION_MODULE
from algorithms.kernels.commitment import pricing
from scenarios import Case, InputError, Schedule, load_case, validate
from tests.support import ROOT, random_case, unit
from uclab import Parts, Solution, solve

TWO = Case(units=[unit(price=10), unit("dear", price=30, min_up=2)], demand=[50, 50, 50])
CHEAP = np.array([[1, 1, 1], [0, 0, 0]])
DEAR = CHEAP[::-1]


def by_the_validator(case, on):
    solution = complete(case, on)
    verdict = validate(case, Schedule(solution.on, solution.power))
    return verdict.cost if verdict.feasible else np.inf


@pytest.mark.parametrize("name", ["kazarlis-10", "mixed-30", "ramped-10"])
def test_a_batch_costs_what_the_validator_says_of_each_completed_candidate(name):
    case = load_case(name)
    context = Context(case=case)
    candidates = context.rng.random((6, *case.shape)) < 0.6
    given = candidates.copy()
    scores = context.evaluate(candidates)
    assert np.array_equal(candidates, given)
    assert scores.cost == pytest.approx([by_the_validator(case, on) for on in given], rel=1e-8)
    assert context.evaluate(scores.on, repair=False).cost == pytest.approx(scores.cost)


@pytest.mark.slow
@pytest.mark.parametrize("ramps", [False, True])
def test_no_violation_means_that_the_validator_accepts_the_commitment(ramps):
    outcomes = set()
    for seed in range(25):
        case, schedule = random_case(seed, 4, 5, ramps, ("quadratic", "piecewise"))
        context = Context(np.random.default_rng(seed), case=case)
        for on in schedule.on ^ (context.rng.random((4, *case.shape)) < 0.05):
            score = context.evaluate(on, repair=False)
            solution = complete(case, on, repair=False)
            verdict = validate(case, Schedule(solution.on, solution.power))
            assert (score.violation == 0) == verdict.feasible, seed
            assert not verdict.feasible or score.cost == pytest.approx(verdict.cost, rel=1e-6)
            outcomes.add(verdict.feasible)
    assert outcomes == {True, False}


def test_without_repair_a_candidate_stays_and_its_violation_has_a_size():
    context = Context(case=TWO)
    gap = np.array([[1, 0, 1], [0, 0, 0]])
    cost, on, violation = context.evaluate(gap, repair=False)
    assert (cost, on.tolist(), violation) == (1000, gap.tolist(), 50)
    too_short = np.array([[1, 1, 1], [1, 0, 0]])
    assert context.evaluate(too_short, repair=False).violation == 1


def test_shedding_stops_a_unit_that_the_plain_repair_leaves():
    context = Context(case=TWO)
    assert context.evaluate(np.ones((2, 3))).on.all()
    assert context.evaluate(np.ones((2, 3)), shed=True).on.tolist() == CHEAP.tolist()


def test_shedding_keeps_a_commitment_that_only_its_ramps_make_necessary():
    units = [
        unit("a", price=20, ramp_up=10, ramp_down=10, initial_status=9),
        unit("b", pmin=50, price=20, ramp_up=50, ramp_down=50, initial_status=9, min_down=3),
        unit("c", price=10, ramp_up=50, ramp_down=50, initial_status=9),
    ]
    context = Context(case=Case(units=units, demand=[180, 60, 160]))
    on = np.array([[1, 1, 1], [1, 1, 1], [1, 0, 1]])
    assert context.evaluate(on, repair=False).violation == 0
    assert context.evaluate(on, shed=True).violation == 0


@pytest.mark.parametrize(
    ("candidate", "cause"),
    [(np.ones((3, 2)), "the shape"), (CHEAP * 0.7, "compare first"), ([CHEAP, [1]], "one shape")],
)
def test_a_candidate_of_the_wrong_form_is_refused(candidate, cause):
    with pytest.raises(InputError, match=cause):
        Context(case=TWO).evaluate(candidate)


def test_candidates_past_the_budget_are_never_scored():
    def search(case, params, context):
        assert context.evaluate([DEAR, DEAR, CHEAP]).cost.tolist() == [4500, 4500, np.inf]
        assert context.expired()

    result = solve(TWO, search, evaluations=2)
    assert (result.cost, result.evaluations) == (4500, 2)


def test_the_harness_keeps_the_best_and_the_curve_whatever_the_method_says():
    def search(case, params, context):
        context.evaluate([DEAR, DEAR, CHEAP, DEAR])
        context.report(2000)
        return Solution(DEAR, 50 * DEAR)

    result = solve(TWO, search)
    assert [cost for _, cost in result.curve] == [4500, 1500]
    assert (result.cost, result.curve_evaluations, result.evaluations) == (1500, [1, 3], 4)


def test_a_search_that_never_looks_at_its_budget_is_ended():
    def endless(case, params, context):
        while True:
            try:
                context.evaluate(CHEAP)
            except Exception:
                continue

    assert solve(TWO, endless, evaluations=5).evaluations == 5


def test_the_pieces_of_a_trial_share_its_budget():
    def piece(context):
        while not context.expired():
            context.evaluate(CHEAP)

    result = solve(TWO, lambda *_: Parts([piece] * 3, lambda *_: None), evaluations=30)
    assert (result.cost, result.evaluations) == (1500, 30)


def test_a_piece_cannot_evaluate_in_the_first_context():
    def slip(case, params, first):
        return Parts([lambda _: first.evaluate(CHEAP)], lambda *_: None)

    assert "use the context that it is given" in solve(TWO, slip).message


def test_another_process_cannot_evaluate(monkeypatch):
    context = Context(case=TWO)
    monkeypatch.setattr("os.getpid", lambda: -1)
    with pytest.raises(InputError, match="another process"):
        context.evaluate(CHEAP)


def test_a_search_that_a_method_calls_spends_that_method_s_budget():
    def warm_start(case, params, context):
        context.evaluate(solve(case, "bpso", evaluations=4000).schedule.on)

    result = solve(TWO, warm_start, evaluations=30)
    assert (result.cost, result.evaluations) == (1500, 30)


def test_the_control_can_end_with_the_dispatch_that_a_search_may_end_with():
    case = Case(units=load_case("three-unit-valve").units, demand=[850])
    plain, finished = (
        solve(case, "random-search", params={"finish": finish}, evaluations=20)
        for finish in (False, True)
    )
    assert finished.cost == by_the_validator(case, plain.schedule.on) < plain.cost


@pytest.mark.parametrize(("early", "status", "cost"), [([DEAR], "ok", 4500), ([], "timeout", None)])
def test_a_late_answer_gives_way_to_the_best_found_in_time(early, status, cost, monkeypatch):
    clock = [0.0]
    monkeypatch.setattr("algorithms.compiled.trial_clock", lambda: clock[0])

    def slow(case, params, context):
        for candidate in early:
            context.evaluate(candidate)
        clock[0] = 6.0
        context.evaluate(CHEAP)
        return Solution(CHEAP, 50 * CHEAP)

    result = solve(TWO, slow, time_limit=1)
    assert (result.status, result.cost) == (status, cost)
    assert result.message.startswith("late: it returned after 6 s")


def test_importing_the_evaluator_is_off_the_clock(monkeypatch):
    evaluation = importlib.import_module(EVALUATION_MODULE)
    clock = [0.0]

    def import_slowly(name):
        if name not in sys.modules:
            clock[0] += 5
        return sys.modules.setdefault(name, evaluation)

    monkeypatch.delitem(sys.modules, EVALUATION_MODULE)
    monkeypatch.setattr("algorithms.interface.importlib", Mock(import_module=import_slowly))
    context = Context(time_limit=1, clock=lambda: clock[0], case=TWO)
    assert context.evaluate(CHEAP).cost == 1500
    assert (clock[0], context.elapsed()) == (5, 0)


def test_the_best_schedule_can_be_had_without_compiling(monkeypatch):
    """A worker is asked for it seconds before it is killed."""
    new_kernels = [kernel(each.py_func) for each in (pricing.dispatch_periods, pricing.envelope_of)]
    for each in new_kernels:
        monkeypatch.setattr(pricing, each.__name__, each)
    context = Context(case=Case(units=TWO.units, demand=[40, 50, 60]))
    context.evaluate(CHEAP)
    before = compile_seconds()
    assert list(context.ledger.tally().best.power[0]) == pytest.approx([40, 50, 60])
    assert compile_seconds() == before


@pytest.mark.parametrize("example", ["with_scipy", "with_pymoo", "annealing"])
def test_an_example_spends_its_budget_and_improves_on_its_first_candidates(example):
    def run(evaluations):
        return solve("mixed-30", str(ROOT / f"examples/{example}.py"), evaluations=evaluations)

    first, result = run(40), run(1000)
    assert (result.status, result.evaluations) == ("ok", 1000), result.traceback
    assert result.cost < first.cost
    assert run(1000).cost == result.cost
