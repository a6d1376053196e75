from pacalpy._ext.curve cimport Arm
from pacalpy._ext.lengths cimport Length


cdef struct Request:
    # The levels wanted at `count` distances, in ascending order, along arm number `index`.
    int index
    int count
    const Length* distances
    double* levels


cdef class Source:
    cdef readonly double shortfall  # an error in mass that the source itself could not avoid
    cdef public double farthest  # a march stops at this logarithm of the distance
    cdef double last_look  # when it last looked for Ctrl-C
    cdef double lowest  # levels below this need only be roughly right

    cdef int sample(self, const Arm* arm, const Request* request) except -1 nogil
    cdef int sample_all(self, const Arm* arms, const Request* requests,
                        Py_ssize_t count) except -1 nogil
