# The edges of the doubles. pacalpy/_numerics/doubles.py has the same names, and their reasons.

cdef extern from *:
    """
    #define TINY 1e-300
    #define HUGE_SIZE 1e300
    #define LEAST_PLAIN 1e-290
    #define GREATEST_PLAIN 1e290
    #define VERY_SMALL 1e-200
    #define VERY_LARGE 1e200
    #define LOG_ZERO (-1e290)
    """
    const double TINY
    const double HUGE "HUGE_SIZE"  # some C libraries have a HUGE of their own
    const double LEAST_PLAIN
    const double GREATEST_PLAIN
    const double VERY_SMALL
    const double VERY_LARGE
    const double LOG_ZERO
