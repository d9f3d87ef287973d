from algorithms import Solution, complete


def solve(case, params, context):
    found = complete(case, context.rng.random(case.shape) < 0.5)
    return Solution(found.on, found.power, metrics={"cells": found.on.sum()})
