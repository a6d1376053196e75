"""Covariance and correlation matrices."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pacalpy._base.checks import as_floats
from pacalpy._base.typing import Floats

_ROUNDING = 1e-14  # of a correlation


def positive_definite(owner: str, name: str, given: Any, size: int | None = None) -> Floats:
    matrix = np.array(as_floats(owner, name, given))
    size = size or (len(matrix) if matrix.ndim else 2)
    if matrix.shape != (size, size) or not np.isfinite(matrix).all():
        raise ValueError(
            f"{owner}: {name} must be a finite {size} by {size} matrix, got {given!r:.80}."
        )
    scale = np.sqrt(np.abs(np.diag(matrix)))
    if (np.abs(matrix - matrix.T) > 1e-12 * np.outer(scale, scale)).any():
        raise ValueError(f"{owner}: {name} must be symmetric, got {given!r:.80}.")
    matrix = 0.5 * (matrix + matrix.T)
    least = np.linalg.eigvalsh(matrix / np.outer(scale, scale))[0] if scale.all() else 0.0
    if not least > 1e-15:
        raise ValueError(
            f"{owner}: {name} must be positive definite, got {given!r:.80}. Check the signs and "
            "sizes of its entries. If one variable is a function of the others, leave it out and "
            "write that function in the formula."
        )
    return matrix


def whitened(matrix: Floats, which: Sequence[int], z: Floats) -> tuple[Floats, float]:
    """Uncorrelated rows from these components, and the log of the volume that is divided by."""
    lower, white = np.linalg.cholesky(matrix[np.ix_(which, which)]), np.empty(z.shape)
    for i, row in enumerate(lower):
        white[i] = (z[i] - row[:i] @ white[:i]) / row[i]
    return white, float(np.log(np.diag(lower)).sum())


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
