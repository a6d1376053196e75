"""Covariance and correlation matrices."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pacalpy._base.checks import as_floats
from pacalpy._base.typing import Floats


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
