"""Convex piecewise-linear functions, each the first n columns of an array of two rows: rising x, and y."""

import numpy as np

from algorithms.compiled import kernel

TOUCHING = 1e-9


@kernel
def add(
    f: np.ndarray, n: int, g: np.ndarray, m: int, low: float, high: float, out: np.ndarray
) -> int:
    """Write f + g where both are defined between `low` and `high`. Return its size: 0 if that is nowhere."""
    x, end = max(f[0, 0], g[0, 0], low), min(f[0, n - 1], g[0, m - 1], high)
    if x > end + 1e-7:
        return 0
    x, a, b, size = min(x, end), 0, 0, 0
    while True:
        while a + 1 < n and f[0, a + 1] <= x + TOUCHING:
            a += 1
        while b + 1 < m and g[0, b + 1] <= x + TOUCHING:
            b += 1
        out[0, size], out[1, size] = x, _along(f, n, a, x) + _along(g, m, b, x)
        size += 1
        if x >= end - TOUCHING:
            return size
        x = min(f[0, a + 1], g[0, b + 1], end)


@kernel
def _along(f: np.ndarray, n: int, k: int, x: float) -> float:
    if k + 1 == n or x <= f[0, k]:
        return f[1, k]
    return f[1, k] + (f[1, k + 1] - f[1, k]) * (x - f[0, k]) / (f[0, k + 1] - f[0, k])


@kernel
def lowest(f: np.ndarray, n: int) -> int:
    best = 0
    for k in range(1, n):
        if f[1, k] < f[1, best]:
            best = k
    return best


@kernel
def widen(f: np.ndarray, n: int, down: float, up: float) -> float:
    """Replace f(x) by the least f within a ramp of x, which adds one point. Return where f was lowest."""
    best = lowest(f, n)
    at = f[0, best]
    for k in range(n - 1, best - 1, -1):
        f[0, k + 1], f[1, k + 1] = f[0, k] + up, f[1, k]
    for k in range(best + 1):
        f[0, k] -= down
    return at


@kernel
def dominates(f: np.ndarray, n: int, g: np.ndarray, m: int) -> bool:
    """Whether f is defined and no higher wherever g is. Since f is convex, g's own points settle it."""
    if f[0, 0] > g[0, 0] + TOUCHING or f[0, n - 1] < g[0, m - 1] - TOUCHING:
        return False
    a = 0
    for b in range(m):
        while a + 1 < n and f[0, a + 1] <= g[0, b]:
            a += 1
        if _along(f, n, a, g[0, b]) > g[1, b]:
            return False
    return True
