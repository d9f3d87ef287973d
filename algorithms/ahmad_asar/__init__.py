"""Ahmad and Asar.

"A PSO based artificial neural network approach for short term unit commitment problem".
"""
