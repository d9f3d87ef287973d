"""Benhamida, Abdallah and Rashed.

"Thermal unit commitment solution using an improved Lagrangian relaxation".
"""
