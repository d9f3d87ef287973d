"""Gao, Tang and Mu, "An algorithm for unit commitment based on Hopfield neural network"."""
