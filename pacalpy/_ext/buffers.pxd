# Arrays that grow without the GIL, from Python's raw allocator so that tracemalloc counts them.

cdef extern from "Python.h" nogil:
    void* calloc "PyMem_RawCalloc"(size_t count, size_t size)
    void* realloc "PyMem_RawRealloc"(void* items, size_t size)
    void free "PyMem_RawFree"(void* items)


cdef inline int reserve(void** items, Py_ssize_t* capacity, Py_ssize_t needed,
                        size_t item_size) except -1 nogil:
    if needed <= capacity[0]:
        return 0
    cdef void* grown = realloc(items[0], (2 * needed + 16) * item_size)
    if grown == NULL:
        with gil:
            raise MemoryError()
    items[0] = grown
    capacity[0] = 2 * needed + 16
    return 0
