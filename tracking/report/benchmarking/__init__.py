"""What papers on benchmarking show: convergence, targets, ranks, and data for IOHanalyzer."""
