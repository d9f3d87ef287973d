"""The built-in algorithms by name. Each is imported when it is first asked for."""

from importlib import import_module

from algorithms.interface import Algorithm

BUILTIN_ALGORITHMS = {
    "lagrange-milp": "algorithms.lagrange.lagrange_milp",
    "milp": "algorithms.milp.milp",
    "emo-alhn": "algorithms.dieu_ongsakul.emo_alhn",
    "mpl": "algorithms.wu.mpl",
    "mpl-css": "algorithms.wu.mpl_css",
    "ilr": "algorithms.benhamida.ilr",
    "hopfield": "algorithms.gao.hopfield",
    "pso-ann": "algorithms.ahmad_asar.pso_ann",
    "bp-ann": "algorithms.ahmad_asar.bp_ann",
    "dp": "algorithms.baselines.dp",
    "ga": "algorithms.baselines.ga",
    "bpso": "algorithms.baselines.bpso",
    "random-search": "algorithms.baselines.random_search",
    "copper-plate": "algorithms.baselines.copper_plate",
}


def builtin_algorithm(name: str) -> Algorithm:
    """The algorithm of that name, which must be a key of `BUILTIN_ALGORITHMS`."""
    return import_module(BUILTIN_ALGORITHMS[name]).solve
