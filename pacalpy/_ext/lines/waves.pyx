"""Sums of exp(i k angle) for evenly spaced k, each from the last by one rotation."""

from pacalpy._ext.lines.evaluator cimport BLOCK, block_wave

import numpy as np


def wave_sums(const double[:, :] angles, const double[:, :] weights, double first, double step,
              Py_ssize_t count):
    """The weighted sum over each row of angles: a row of those for each of `count` values of k."""
    if weights.shape[0] != angles.shape[0] or weights.shape[1] != angles.shape[1]:
        raise ValueError("need a weight for each angle")
    cdef Py_ssize_t rows = angles.shape[0], blocks = (rows + BLOCK - 1) // BLOCK, block, node, k
    sums = np.zeros((blocks, count, 2, BLOCK))
    cdef double[:, :, :, ::1] out = sums
    cdef double[BLOCK] start, turn, real, imaginary, cosine, sine
    cdef double* total
    cdef double kept
    cdef int j
    with nogil:
        for block in range(blocks):
            for node in range(angles.shape[1]):
                for j in range(BLOCK):
                    kept = angles[min(block * BLOCK + j, rows - 1), node]
                    start[j], turn[j] = first * kept, step * kept
                block_wave(start, True, real)
                block_wave(start, False, imaginary)
                block_wave(turn, True, cosine)
                block_wave(turn, False, sine)
                for j in range(BLOCK):
                    kept = weights[min(block * BLOCK + j, rows - 1), node]
                    real[j] *= kept
                    imaginary[j] *= kept
                for k in range(count):
                    total = &out[block, k, 0, 0]
                    for j in range(BLOCK):
                        total[j] += real[j]
                        total[BLOCK + j] += imaginary[j]
                        kept = real[j] * cosine[j] - imaginary[j] * sine[j]
                        imaginary[j] = real[j] * sine[j] + imaginary[j] * cosine[j]
                        real[j] = kept
    parts = np.ascontiguousarray(sums.transpose(1, 0, 3, 2))
    return parts.view(complex).reshape(count, -1)[:, :rows]
