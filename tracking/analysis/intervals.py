"""Confidence intervals for a mean, from independent values."""

import numpy as np
import pandas as pd
from scipy.special import betaincinv, stdtrit

CONFIDENCE = 0.95
_TAIL = (1 - CONFIDENCE) / 2


def mean_margin(deviation: pd.Series, count: pd.Series) -> pd.Series:
    """Half the width of Student's interval for a mean; NaN for a single value."""
    freedom = count.where(count > 1) - 1
    return stdtrit(freedom, 1 - _TAIL) * deviation / np.sqrt(count.clip(lower=1))


def bounded_mean_interval(values: np.ndarray, most: float) -> tuple[float, float]:
    """An interval for the mean of a quantity from 0 to `most`, even if nearly all values are 0.

    Each end allows for one more value, as low or as high as can be, and is a quantile of the mean
    under uniformly random weights. For values of 0 and 1 this is Clopper and Pearson's interval.
    """
    if most == 0:
        return 0.0, 0.0
    shares = values / most
    low = _quantile_of_weighted_mean(np.append(shares, 0.0), _TAIL)
    high = _quantile_of_weighted_mean(np.append(shares, 1.0), 1 - _TAIL)
    return most * low, most * high


def _quantile_of_weighted_mean(shares: np.ndarray, level: float) -> float:
    """By the beta distribution that has the same mean and variance."""
    mean = shares.mean()
    variance = shares.var() / (len(shares) + 1)
    if variance == 0:
        return float(mean)
    size = mean * (1 - mean) / variance - 1
    return float(betaincinv(mean * size, (1 - mean) * size, level))
