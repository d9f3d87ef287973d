"""Dieu and Ongsakul.

"Enhanced merit order and augmented Lagrange Hopfield network for unit commitment".
"""
