cimport cython

from amicity.matching.astar.assignment cimport Assignment

cdef int _BANNED, _OPEN, _FIXED


@cython.final
cdef class Relaxation:
    cdef readonly double bound, value
    cdef readonly int doubtful
    cdef int query_size, pair_count, stale_count, unmet_count
    cdef int[::1] status, stale, is_stale, fixed, chosen, owner, first, halves, unmet
    cdef double[::1] own, gain, share
    cdef Assignment pairs, neighbours

    @cython.locals(
        ends=list, seen_by="int[::1]", vertex="int[::1]", count=int, pair=int, at=int, half=int,
        side=int, node=int,
    )
    cdef Assignment _neighbour_assignments(self, int node_count)

    @cython.locals(link=Py_ssize_t)
    cdef _split_evenly(self)

    @cython.locals(at=int, pair=int, node=int, hope=double)
    cpdef void solve(self) noexcept

    @cython.locals(at=int, half=int, hope=double)
    cdef double _hope(self, int pair) noexcept

    @cython.locals(
        node=int, pair=int, at=int, half=int, other=int, is_mapped=bint, doubt=double,
        most_doubt=double,
    )
    cdef void _assess(self) noexcept

    @cython.locals(mate=int)
    cdef bint _is_counted(self, int half) noexcept

    @cython.locals(node=int)
    cdef list partners(self, int[::1] pairs)

    @cython.locals(at=int, half=int)
    cpdef shift(self, double amount)

    @cython.locals(pair=int, node=int, other=int, loss=double)
    cpdef void ban_hopeless(self, double margin) noexcept

    cpdef void ban(self, int pair) noexcept

    @cython.locals(side=int, node=int, at=int, rival=int)
    cpdef void fix(self, int pair) noexcept

    @cython.locals(status=bytearray, view="double[::1]", pair=int, link=Py_ssize_t)
    cpdef tuple snapshot(self)

    @cython.locals(status=bytes, shares="double[::1]", pair=int, link=Py_ssize_t)
    cpdef restore(self, tuple snapshot)

    @cython.locals(node=int, at=int)
    cdef void _set_status(self, int pair, int status) noexcept

    cdef void _split(self, int half, double share) noexcept

    @cython.locals(pair=int, is_dead=bint, weight=double)
    cdef void _weigh(self, int half) noexcept

    cdef void _mark(self, int pair) noexcept
