"""Where a formula changes sign along lines origin + t direction, with t a standard normal score.

Each line is scanned at evenly spaced points. That starts three kinds of search: for a root, between
two signs; for the bottom of a dip towards 0, which may hide two roots; and for the edge of the
formula's domain, beside which it may do anything. The searches of all lines advance side by side.
"""

from libc.math cimport INFINITY, exp, fabs, isnan

from pacalpy._ext.buffers cimport free, reserve
from pacalpy._ext.lines.evaluator cimport BLOCK, Evaluator

import numpy as np

cdef enum:
    ROOT, DIP, EDGE
    MOST_SAMPLES = 4097
    MOST_ROUNDS = 120
    EDGE_ROUNDS = 4

cdef double ROUNDING = 4e-15  # of t
cdef double GOLDEN = 0.381966


cdef struct Sample:
    double t
    double f


cdef struct Search:
    # ROOT: the root is between a and b. The latest sample is b, and the one before it c.
    # DIP: b is between a and c, and is the nearest to 0. EDGE: a is in the domain, and b is not.
    int kind
    int rounds
    Py_ssize_t line
    Sample a, b, c
    Sample older  # ROOT: the sample before c
    double t  # to be sampled next
    double tolerance


cdef struct Crossing:
    Py_ssize_t line
    double t


cdef inline bint is_between(double t, double a, double b) noexcept nogil:
    return a < t < b or b < t < a


cdef inline Sample lesser(Sample a, Sample b) noexcept nogil:
    return a if fabs(a.f) < fabs(b.f) else b


cdef inline double secant(Sample a, Sample b) noexcept nogil:
    return b.t - b.f * (b.t - a.t) / (b.f - a.f)


cdef inline double inverse_quadratic(Sample a, Sample b, Sample c) noexcept nogil:
    # Where the parabola t(f) through three samples has f = 0, by Neville's scheme.
    return secant(Sample(secant(a, b), a.f), Sample(secant(b, c), c.f))


cdef class Scan:
    cdef Evaluator formula
    cdef const double[:, ::1] origins, directions
    cdef const double[::1] negligible
    cdef double* registers
    cdef Search* searches
    cdef Crossing* found
    cdef Py_ssize_t search_count, search_room, found_count, found_room, evaluations

    def __dealloc__(self):
        free(self.registers)
        free(self.searches)
        free(self.found)

    cdef inline void load(self, int place, Py_ssize_t line, double t) noexcept nogil:
        cdef int k
        self.evaluations += 1
        for k in range(self.formula.inputs):
            self.registers[k * BLOCK + place] = self.origins[line, k] + t * self.directions[line, k]

    cdef int report(self, Py_ssize_t line, double t) except -1 nogil:
        reserve(<void**>&self.found, &self.found_room, self.found_count + 1, sizeof(Crossing))
        self.found[self.found_count] = Crossing(line, t)
        self.found_count += 1
        return 0

    cdef int push(self, const Search* search) except -1 nogil:
        reserve(<void**>&self.searches, &self.search_room, self.search_count + 1, sizeof(Search))
        self.searches[self.search_count] = search[0]
        self.search_count += 1
        return 0

    cdef int begin(self, int kind, Py_ssize_t line, Sample a, Sample b, Sample c) except -1 nogil:
        # A step of t moves a mass of at most phi(t) times as much, so a remote one may be coarse.
        cdef double other = c.t if kind == DIP else b.t
        cdef double nearest = 0.0 if a.t * other < 0 else min(fabs(a.t), fabs(other))
        cdef double tolerance = self.negligible[line] * exp(0.5 * nearest * nearest)
        cdef Search search = Search(kind, 0, line, a, b, c, c, 0.5 * (a.t + b.t),
                                    max(tolerance, ROUNDING * (1 + nearest)))
        if kind == DIP:
            return self.plan_dip(&search)
        if kind == ROOT:
            search.c = a
            if is_between(inverse_quadratic(c, a, b), a.t, b.t):
                search.t = inverse_quadratic(c, a, b)
            elif is_between(secant(a, b), a.t, b.t):
                search.t = secant(a, b)
        return self.push(&search)

    cdef int inspect(self, Py_ssize_t line, const Sample* row, int count) except -1 nogil:
        cdef Sample a, b, c
        cdef int m
        for m in range(count - 1):
            a, b, c = row[m], row[m + 1], row[m + 2 if m + 2 < count else m - 1]
            if isnan(a.f) != isnan(b.f):
                self.begin(EDGE, line, b if isnan(a.f) else a, a if isnan(a.f) else b, c)
            elif (a.f > 0) != (b.f > 0):
                self.begin(ROOT, line, a, b, c)
            elif (m + 2 < count and (c.f > 0) == (b.f > 0)
                  and fabs(a.f) > fabs(b.f) <= fabs(c.f)):
                self.begin(DIP, line, a, b, c)
        return 0

    cdef int advance_root(self, Search* s, Sample new) except -1 nogil:
        # Inverse quadratic interpolation, with bisection where that is slow (Brent, 1973).
        cdef double last_step = fabs(new.t - s.b.t), step_before = fabs(s.b.t - s.c.t)
        cdef Sample least = lesser(s.a, lesser(s.b, s.c))
        cdef double fall = fabs(new.f / least.f)
        if (new.f > 0) != (s.b.f > 0):
            s.a = s.b
        s.older, s.c, s.b = s.c, s.b, new
        s.t = inverse_quadratic(s.older, s.c, s.b)
        if not is_between(s.t, s.a.t, s.b.t):
            s.t = secant(s.c, s.b)
        cdef double step = fabs(s.t - new.t)
        if new.f == 0 and s.c.f != 0:
            return self.report(s.line, new.t)
        # Beside a pole or a double root the step is small too, but the value has not fallen so far.
        cdef double doubt = max(step, fall * fabs(new.t - least.t))
        if fall < 0.25 and doubt * min(1.0, 30 * max(fall, step / last_step)) <= s.tolerance:
            return self.report(s.line, s.t)
        if fabs(s.a.t - s.b.t) <= s.tolerance or s.rounds > MOST_ROUNDS:
            return self.report(s.line, 0.5 * (s.a.t + s.b.t))
        if not (is_between(s.t, s.a.t, s.b.t) and step < 0.5 * step_before):
            s.t = 0.5 * (s.a.t + s.b.t)
        elif step < 0.5 * s.tolerance:  # past the root, so that the bracket closes
            s.t = new.t + (0.5 if s.a.t > new.t else -0.5) * s.tolerance
        return self.push(s)

    cdef int plan_dip(self, Search* s) except -1 nogil:
        cdef double left = s.b.t - s.a.t, right = s.c.t - s.b.t
        cdef double fall = (fabs(s.a.f) - fabs(s.b.f)) / left
        cdef double rise = (fabs(s.c.f) - fabs(s.b.f)) / right
        # A convex function stays above its chords' continuations.
        if fabs(s.b.f) > 2 * max(fall * right, rise * left):
            return 0
        if left + right <= s.tolerance or s.rounds > MOST_ROUNDS:
            return 0
        cdef double step = 0.5 * (fall * right - rise * left) / (fall + rise)  # to the vertex
        if s.rounds % 2 or not 0.01 * min(left, right) < fabs(step) < INFINITY:
            step = GOLDEN * right if right > left else -GOLDEN * left
        s.t = s.b.t + step
        return self.push(s)

    cdef int advance_dip(self, Search* s, Sample new) except -1 nogil:
        if (new.f > 0) != (s.b.f > 0):
            self.begin(ROOT, s.line, s.a if new.t < s.b.t else s.b, new, s.a)
            return self.begin(ROOT, s.line, new, s.b if new.t < s.b.t else s.c, s.c)
        if fabs(new.f) < fabs(s.b.f):
            s.b, new = new, s.b
        if new.t < s.b.t:
            s.a = new
        else:
            s.c = new
        return self.plan_dip(s)

    cdef int advance_edge(self, Search* s, Sample new) except -1 nogil:
        # Once the formula is seen to leave 0 behind, only an exact search needs the edge itself.
        if new.f / s.a.f > 1 and s.rounds >= EDGE_ROUNDS and self.negligible[s.line] > 0:
            return self.report(s.line, s.b.t) if new.f > 0 else 0
        if isnan(new.f):
            s.b = new
        else:
            if (new.f > 0) != (s.a.f > 0):
                self.begin(ROOT, s.line, s.a, new, s.a)
            s.a = new
        s.t = 0.5 * (s.a.t + s.b.t)
        if fabs(s.a.t - s.b.t) > s.tolerance:
            return self.push(s)
        return self.report(s.line, s.t) if s.a.f > 0 else 0

    cdef int advance(self, Py_ssize_t least) except -1 nogil:
        # Until fewer than `least` searches are left.
        cdef Search taken[BLOCK]
        cdef const double* values
        cdef int j, n
        while self.search_count >= least:
            n = min(<Py_ssize_t>BLOCK, self.search_count)
            self.search_count -= n
            for j in range(n):
                taken[j] = self.searches[self.search_count + j]
                self.load(j, taken[j].line, taken[j].t)
            values = self.formula.run(self.registers)
            for j in range(n):
                taken[j].rounds += 1
                if taken[j].kind == ROOT:
                    self.advance_root(&taken[j], Sample(taken[j].t, values[j]))
                elif taken[j].kind == DIP:
                    self.advance_dip(&taken[j], Sample(taken[j].t, values[j]))
                else:
                    self.advance_edge(&taken[j], Sample(taken[j].t, values[j]))
        return 0

    cdef int run(self, const double[::1] reach, int count, signed char[::1] starts) except -1 nogil:
        # A block holds the samples of one line after another, whatever their count.
        cdef Sample row[MOST_SAMPLES]
        cdef double places[BLOCK]
        cdef const double* values
        cdef Py_ssize_t line = 0, done = 0, left = reach.shape[0] * count
        cdef int j, n, m = 0, filled = 0
        cdef double spacing = 2.0 / (count - 1)
        while left > 0:
            n = min(<Py_ssize_t>BLOCK, left)
            left -= n
            for j in range(n):
                places[j] = reach[line] * (m * spacing - 1)
                self.load(j, line, places[j])
                m += 1
                if m == count:
                    line, m = line + 1, 0
            values = self.formula.run(self.registers)
            for j in range(n):
                row[filled] = Sample(places[j], values[j])
                filled += 1
                if filled == count:
                    starts[done] = row[0].f > 0
                    self.inspect(done, row, count)
                    done, filled = done + 1, 0
            self.advance(BLOCK)
        return self.advance(1)

    cdef sorted_columns(self, Py_ssize_t lines):
        cdef Py_ssize_t[::1] counts = np.zeros(lines, np.intp)
        cdef Py_ssize_t i, line, place, most = 0
        for i in range(self.found_count):
            counts[self.found[i].line] += 1
            most = max(most, counts[self.found[i].line])
        result = np.full((most, lines), np.inf)
        cdef double[:, ::1] out = result
        for i in range(self.found_count):
            line, place = self.found[i].line, most - 1
            while place > 0 and out[place - 1, line] > self.found[i].t:
                out[place, line] = out[place - 1, line]
                place -= 1
            out[place, line] = self.found[i].t
        return result


def crossings(Evaluator formula not None, const double[:, ::1] origins,
              const double[:, ::1] directions, const double[::1] reach,
              const double[::1] negligible, int samples):
    """On each line, from t = -reach to reach, and to within a probability of `negligible`.

    Gives whether the formula starts positive, a column of the t at which that changes, padded with
    infinity, and the count of evaluations. Where it is undefined it counts as not positive, but
    unless `negligible` is 0, a positive stretch may run a little way past the edge of its domain.
    """
    cdef Py_ssize_t lines = origins.shape[0]
    if not (lines == directions.shape[0] == reach.shape[0] == negligible.shape[0]
            and origins.shape[1] == directions.shape[1] == formula.inputs
            and 3 <= samples <= MOST_SAMPLES):
        raise ValueError(f"need a row of inputs for each line, and 3 to {MOST_SAMPLES} samples")
    cdef Scan scan = Scan()
    scan.formula, scan.registers = formula, formula.new_registers()
    scan.origins, scan.directions, scan.negligible = origins, directions, negligible
    starts = np.zeros(lines, np.int8)
    cdef signed char[::1] view = starts
    with nogil:
        scan.run(reach, samples, view)
    return starts.view(bool), scan.sorted_columns(lines), scan.evaluations
