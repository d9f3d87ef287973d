"""The heuristics' speed beside the peer's first schedule as cheap, their scaling, and their memory."""

import resource

from common import first_as_cheap, header, median_run, row, run_peer

from scenarios import load_case

PEER_SECONDS = 45

header("algorithm", "small case", "large case", "small (s)", "large (s)", "ratio")
for algorithm, small, large, repeats in (
    ("emo-alhn", "kazarlis-100", "kazarlis-1000", 21),
    ("emo-alhn", "kazarlis-100-168h", "kazarlis-1000-168h", 9),
    ("ilr", "kazarlis-100", "kazarlis-1000", 5),
):
    short, long = (median_run(load_case(name), algorithm, repeats)[1] for name in (small, large))
    row(algorithm, small, large, f"{short:.4f}", f"{long:.4f}", f"{long / short:.1f}")
print(
    f"\nPeak memory of this process: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB"
)

peer = run_peer("kazarlis-100", 1e-4, PEER_SECONDS)
header("kazarlis-100", "worst cost", "ours (s)", "peer, as cheap (s)", "ratio")
for algorithm in ("emo-alhn", "mpl", "mpl-css"):
    results, seconds = median_run(load_case("kazarlis-100"), algorithm, 9)
    cost = max(result.cost for result in results)
    theirs = first_as_cheap(peer, cost)
    at_least, theirs = ("", theirs) if theirs else ("over ", peer["seconds"])
    row(
        algorithm,
        f"{cost:,.0f}",
        f"{seconds:.4f}",
        f"{at_least}{theirs:.1f}",
        f"{at_least}{theirs / seconds:,.0f}",
    )
