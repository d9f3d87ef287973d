"""The heuristics' scaling and memory, and their speed beside the peer's first schedule as cheap."""

from common import header, median_run, peak_megabytes, row, run_peer

from scenarios import load_case

PEER_GAP = 1e-4
PEER_SECONDS = 45


def compare_sizes() -> None:
    header("algorithm", "small case", "large case", "small (s)", "large (s)", "ratio")
    for algorithm, small, large, repeats in (
        ("emo-alhn", "kazarlis-100", "kazarlis-1000", 21),
        ("emo-alhn", "kazarlis-100-168h", "kazarlis-1000-168h", 9),
        ("ilr", "kazarlis-100", "kazarlis-1000", 5),
    ):
        _, short = median_run(load_case(small), algorithm, repeats)
        _, long = median_run(load_case(large), algorithm, repeats)
        row(algorithm, small, large, f"{short:.4f}", f"{long:.4f}", f"{long / short:.1f}")
    print(f"\nPeak memory of this process: {peak_megabytes():.0f} MB")


def compare_with_the_peer() -> None:
    peer = run_peer("kazarlis-100", PEER_GAP, PEER_SECONDS)
    header("kazarlis-100", "worst cost", "ours (s)", "peer, as cheap (s)", "ratio")
    for algorithm in ("emo-alhn", "mpl", "mpl-css"):
        results, ours = median_run(load_case("kazarlis-100"), algorithm, repeats=9)
        cost = max(result.cost for result in results)
        theirs = peer.first_as_cheap(cost)
        over = ""
        if theirs is None:
            theirs = peer.seconds
            over = "over "
        ratio = f"{over}{theirs / ours:,.0f}"
        row(algorithm, f"{cost:,.0f}", f"{ours:.4f}", f"{over}{theirs:.1f}", ratio)


if __name__ == "__main__":
    compare_sizes()
    compare_with_the_peer()
