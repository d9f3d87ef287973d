"""Convex piecewise-linear functions, for the dynamic program under ramps.

A function is a buffer of two rows, X and Y, and a size: the number of columns that are in use.
Its points rise in x, and outside them it is not defined.
"""

import numpy as np

from algorithms.compiled import kernel

X = 0
Y = 1
TOUCHING = 1e-9
"""Two x this near are one point."""
MEETING = 1e-7
"""Two ranges that miss each other by less than this share one point."""


@kernel
def add(
    f: np.ndarray, f_size: int, g: np.ndarray, g_size: int, low: float, high: float, out: np.ndarray
) -> int:
    """Write f + g where both are defined between `low` and `high`. Return its size, 0 if none."""
    x = max(f[X, 0], g[X, 0], low)
    end = min(f[X, f_size - 1], g[X, g_size - 1], high)
    if x > end + MEETING:
        return 0
    x = min(x, end)
    f_piece = g_piece = size = 0
    while True:
        while f_piece + 1 < f_size and f[X, f_piece + 1] <= x + TOUCHING:
            f_piece += 1
        while g_piece + 1 < g_size and g[X, g_piece + 1] <= x + TOUCHING:
            g_piece += 1
        out[X, size] = x
        out[Y, size] = _along(f, f_size, f_piece, x) + _along(g, g_size, g_piece, x)
        size += 1
        if x >= end - TOUCHING:
            return size
        x = min(f[X, f_piece + 1], g[X, g_piece + 1], end)


@kernel
def _along(f: np.ndarray, size: int, k: int, x: float) -> float:
    """The value at x, on the piece that begins at point k."""
    if k + 1 == size or x <= f[X, k]:
        return f[Y, k]
    return f[Y, k] + (f[Y, k + 1] - f[Y, k]) * (x - f[X, k]) / (f[X, k + 1] - f[X, k])


@kernel
def lowest(f: np.ndarray, size: int) -> int:
    """The first point at which f is least."""
    best = 0
    for k in range(1, size):
        if f[Y, k] < f[Y, best]:
            best = k
    return best


@kernel
def widen(f: np.ndarray, size: int, down: float, up: float) -> float:
    """Replace f(x) by the least f from which a ramp reaches x. Return where f was least.

    The falling side moves left and the rising side right, with a flat piece between them. That
    adds one point.
    """
    best = lowest(f, size)
    least_at = f[X, best]
    for k in range(size - 1, best - 1, -1):
        f[X, k + 1] = f[X, k] + up
        f[Y, k + 1] = f[Y, k]
    for k in range(best + 1):
        f[X, k] -= down
    return least_at


@kernel
def dominates(f: np.ndarray, f_size: int, g: np.ndarray, g_size: int) -> bool:
    """Whether f is defined and no higher wherever g is. As f is convex, g's points settle it."""
    if f[X, 0] > g[X, 0] + TOUCHING or f[X, f_size - 1] < g[X, g_size - 1] - TOUCHING:
        return False
    piece = 0
    for k in range(g_size):
        while piece + 1 < f_size and f[X, piece + 1] <= g[X, k]:
            piece += 1
        if _along(f, f_size, piece, g[X, k]) > g[Y, k]:
            return False
    return True
