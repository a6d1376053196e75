"""Correlated normal scores as sums of independent ones."""

import math

import numpy as np

from pacalpy._base.typing import Floats

_ROUNDING = 1e-14  # of a correlation


def loadings(correlations: Floats) -> Floats:
    """A matrix that makes scores with these correlations from independent ones.

    Where r_ij = l_i l_j, as for equal correlations, the scores are independent given one common
    factor (Dunnett and Sobel, 1955). That is one of them, or has a last column of its own.
    """
    size = len(correlations)
    others = correlations - np.eye(size)
    i, j = np.unravel_index(np.abs(others).argmax(), others.shape)
    k = np.abs(others[i] * others[j]).argmax()
    if size > 2 and others[i, j] * others[i, k] * others[j, k] > 0:
        own = math.sqrt(others[i, j] * others[i, k] / others[j, k])
        common = np.where(np.arange(size) == i, own, others[i] / own)
        misfit = others - np.outer(common, common) + np.diag(common**2)
        rest = 1 - common**2
        if np.abs(misfit).max() < _ROUNDING and rest.min() > -_ROUNDING:
            matrix = np.diag(np.sqrt(np.maximum(rest, 0.0)))
            if rest.min() < _ROUNDING:
                matrix[:, rest.argmin()] = common
                return matrix
            if size > 3:  # for any three would have one, and gain nothing by it
                return np.column_stack([matrix, common])
    return np.asarray(np.linalg.cholesky(correlations), np.float64)
