cimport cython

cdef double _ROUNDING, _UNREACHED


@cython.final
cdef class Assignment:
    cdef readonly int[::1] ends, first, ports, mate
    cdef readonly double[::1] weight, price
    cdef int[::1] upset, is_upset, reached, entry
    cdef double[::1] distance
    cdef int upset_count

    @cython.locals(left=int)
    cpdef void set_weight(self, int arc, double weight) noexcept

    @cython.locals(changed=int, at=int, vertex=int)
    cpdef void solve(self) noexcept

    cdef void _mark(self, int vertex) noexcept

    @cython.locals(price=double, weight=double, at=int, port=int, arc=int, right=int)
    cdef void _reprice(self, int left) noexcept

    @cython.locals(
        settled=int, count=int, near=int, far=int, end=int, at=int, port=int, nearest=int,
        near_distance=double, length=double, base=double, weight=double, distance=double,
    )
    cdef void _augment(self, int root) noexcept

    @cython.locals(arc=int, partner=int)
    cdef int _partner(self, int vertex) noexcept

    @cython.locals(near=int, port=int, following=int)
    cdef void _flip(self, int far) noexcept
