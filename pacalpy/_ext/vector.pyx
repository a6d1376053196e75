"""Chooses the instruction set of the vector loops."""

cdef extern from "lanes.h":
    const Lanes portable_lanes
    const Lanes* fastest_lanes()

lanes = fastest_lanes()


def use_portable_loops(bint portable):
    """Switch to the loops that every processor runs, or back, so that tests can reach both."""
    global lanes
    lanes = &portable_lanes if portable else fastest_lanes()


def instruction_set():
    return "portable" if lanes == &portable_lanes else "avx2"
