cimport cython

cdef int _NULL, _OPEN
cdef double _TIE


@cython.final
cdef class PaperSearch:
    cdef readonly object queue
    cdef readonly double gain
    cdef readonly bint finished
    cdef double ceiling
    cdef int heuristic, query_size, node_count, count
    cdef bint selection, turned
    cdef int[::1] source, target, other_source, other_target, first, candidate, group
    cdef int[::1] partner, taken
    cdef double[::1] score

    @cython.locals(gain=double, node=int)
    cdef double _reduce(self)

    @cython.locals(node=int, at=int)
    cpdef list mapping(self)

    @cython.locals(gain=double, element=int, legal=int, at=int, candidate=int)
    cpdef step(self)

    @cython.locals(view="int[::1]", estimate=double, element=int)
    cdef _push(self, double gain)

    @cython.locals(element=int)
    cdef _load(self, int[::1] partners)

    cdef void _place(self, int element, int partner) noexcept

    @cython.locals(at=int)
    cdef double _estimate(self, int element) noexcept

    @cython.locals(at=int)
    cdef int _best_legal(self, int element) noexcept

    cdef bint _is_legal(self, int element, int candidate) noexcept

    @cython.locals(partner=int)
    cdef bint _may_lie_on(self, int node, int other) noexcept

    @cython.locals(count=int, rival=int)
    cdef int _open_rivals(self, int element) noexcept

    @cython.locals(element=int)
    cdef int _select(self) noexcept

    cdef bint _has_ends_placed(self, int edge) noexcept

    @cython.locals(
        chosen=int, fewest=int, element=int, best=int, ties=int, at=int, highest=double,
        score=double,
    )
    cdef int _most_promising(self) noexcept
