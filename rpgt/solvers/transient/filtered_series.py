"""Laplace inversion from few points, for transforms that are costly to evaluate.

It is the Fourier-series method of Abate and Whitt (1992). One vertical line serves every time of a
*window* from T/2 to T. A smooth filter on the terms takes the place of Euler's summation.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.special import erfc

#: Gives the transforms of some functions at one point.
Transform = Callable[[complex], np.ndarray]

#: So many terms give a smooth function to about 1e-7 in the whole window.
FEWEST_TERMS = 56
#: The series repeats after 2T, and each repeat is damped by this factor.
_DAMPING = 1e-10
#: The filter falls from 1 to 0 over this many standard deviations.
_FILTER_WIDTHS = 13.5
#: The relative error of a transform.
_NOISE = 1e-12


def bandwidth(terms: int, end: float) -> float:
    """Give the highest frequency that the filter lets through with any real weight."""
    return 0.6 * terms * math.pi / end


def series_weights(period: float, times: np.ndarray, terms: int) -> tuple[np.ndarray, np.ndarray]:
    """Give the points s, and weights (time, point): f(t) is the real part of Σ weight·f*(s)."""
    points = (-math.log(_DAMPING) + 2j * np.pi * np.arange(terms)) / period
    weights = erfc((np.arange(terms) / terms - 0.5) * _FILTER_WIDTHS / math.sqrt(2))
    weights[0] /= 2
    return points, np.exp(np.outer(times, points)) * weights / period


class FilteredSeries:
    """The series of the window that ends at `end`. Each term is worked out once."""

    def __init__(self, transform: Transform, end: float) -> None:
        self._transform = transform
        self.period = 2 * end
        self._abscissa = -math.log(_DAMPING) / self.period
        self._terms: list[np.ndarray] = []

    def __call__(self, times: np.ndarray, terms: int) -> np.ndarray:
        """Sum so many terms, as (time, function)."""
        points, waves = series_weights(self.period, times, terms)
        for s in points[len(self._terms) :].tolist():
            self._terms.append(self._transform(s))
        return np.asarray((waves @ np.array(self._terms[:terms])).real)

    def least_error(self, times: np.ndarray) -> np.ndarray:
        """Estimate the error that more terms do not remove: that of the repeats, and of noise."""
        # s·F(s) is the mean of the function over about the time 1/s.
        s = 1 / (1.5 * self.period)
        repeats = 10 * _DAMPING * s * np.abs(self._transform(s))
        size = self._abscissa * np.abs(self._terms[0])
        return np.asarray(repeats + _NOISE * np.outer(np.exp(self._abscissa * times), size))
