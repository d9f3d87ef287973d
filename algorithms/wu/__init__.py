"""Wu, Huang, Lin and Chang.

"A hybrid unit commitment approach incorporating modified priority list with charged system search
methods".
"""
