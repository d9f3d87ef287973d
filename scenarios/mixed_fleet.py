"""The case mixed-30: three copies of the ten-unit system, perturbed so that no two units are equal.

A fleet of equal units flatters any method that sorts them, so ablations need one like this.
"""

import numpy as np

from scenarios.case import Case
from scenarios.components.thermal.unit import Unit

_DEMAND = (
    *(1973, 2087, 2427, 2633, 2870, 3184, 3350, 3400, 3610, 4075, 4212, 4383),
    *(4001, 3733, 3384, 2927, 2806, 3168, 3375, 4025, 3695, 3117, 2630, 2228),
)
# pmin, pmax, the three cost coefficients, the minimum times, the hot and the cold start's cost,
# cold_start_hours and initial_status.
_UNITS = (
    (128, 387, 869, 14.66, 0.000445, 8, 7, 4816, 7563, 5, 7),
    (153, 477, 1020, 17.82, 0.000256, 9, 7, 4105, 9392, 5, 6),
    (21, 131, 710, 18.2, 0.001637, 6, 5, 571, 1133, 4, -8),
    (19, 116, 653, 15.27, 0.002313, 5, 6, 434, 687, 4, -8),
    (23, 157, 453, 18.53, 0.005081, 5, 5, 726, 1113, 4, -4),
    (21, 79, 380, 21.54, 0.00512, 3, 2, 134, 335, 2, -4),
    (25, 91, 469, 29.66, 0.000773, 2, 2, 248, 451, 2, -7),
    (9, 45, 531, 23.99, 0.005832, 1, 1, 20, 31, 0, -5),
    (10, 64, 817, 25.58, 0.001448, 2, 2, 25, 45, 0, -6),
    (11, 63, 736, 26.45, 0.001951, 1, 2, 43, 79, 0, -4),
    (146, 421, 841, 14.79, 0.000489, 7, 9, 3529, 8276, 5, 3),
    (166, 484, 1091, 18.74, 0.00023, 8, 8, 5726, 9411, 5, 4),
    (24, 145, 821, 15.06, 0.001643, 4, 4, 489, 1222, 4, -8),
    (17, 123, 689, 16.95, 0.001781, 4, 4, 527, 832, 4, -5),
    (20, 145, 371, 19.92, 0.004825, 5, 6, 719, 1541, 4, -1),
    (18, 74, 371, 20.55, 0.005779, 2, 3, 163, 402, 2, -8),
    (25, 92, 550, 28.76, 0.000575, 3, 4, 275, 426, 2, -5),
    (12, 62, 706, 27.42, 0.003127, 2, 1, 26, 49, 0, -4),
    (9, 50, 620, 25.85, 0.002607, 1, 1, 25, 56, 0, -2),
    (10, 53, 670, 27.89, 0.00153, 2, 1, 37, 59, 0, -3),
    (139, 464, 949, 17.16, 0.000551, 9, 9, 4965, 11925, 5, 1),
    (154, 481, 1077, 16.86, 0.000232, 7, 9, 6485, 14205, 5, 6),
    (22, 133, 709, 16.82, 0.001441, 4, 6, 582, 1347, 4, -6),
    (21, 130, 626, 17.74, 0.00195, 6, 4, 422, 894, 4, -4),
    (26, 157, 405, 20.16, 0.003885, 5, 5, 889, 1777, 4, -7),
    (21, 92, 382, 20.33, 0.006069, 3, 4, 250, 386, 2, -8),
    (23, 86, 479, 26.12, 0.000879, 2, 2, 270, 483, 2, -1),
    (11, 61, 716, 27.15, 0.004787, 2, 1, 25, 41, 0, -3),
    (9, 55, 607, 25.74, 0.002062, 2, 1, 34, 72, 0, -6),
    (11, 54, 712, 27.04, 0.002174, 1, 2, 37, 71, 0, -6),
)


def mixed_30() -> Case:
    units = tuple(_unit(f"G{number}", row) for number, row in enumerate(_UNITS, start=1))
    demand = np.array(_DEMAND, dtype=float)
    return Case(name="mixed-30", units=units, demand=demand, reserve=demand / 10)


def _unit(name: str, row: tuple) -> Unit:
    pmin, pmax, constant, linear, quadratic, min_up, min_down, hot, cold, cold_hours, status = row
    return Unit(
        name=name,
        pmin=pmin,
        pmax=pmax,
        cost_const=constant,
        cost_linear=linear,
        cost_quad=quadratic,
        min_up=min_up,
        min_down=min_down,
        startup_costs=((min_down, hot), (min_down + cold_hours + 1, cold)),
        initial_status=status,
    )
