cimport cython

from amicity.matching.astar.assignment cimport Assignment
from amicity.matching.astar.relaxation cimport Relaxation

cdef double _LEAST_RISE
cdef int _MAX_PASSES


@cython.final
cdef class Climber:
    cdef readonly double value
    cdef Relaxation relaxed
    cdef Assignment pairs
    cdef int[::1] held, on_vacated
    cdef double[::1] support

    @cython.locals(node=int, before=double)
    cpdef void climb(self) noexcept

    @cython.locals(
        old=int, best=int, best_swap=int, at=int, pair=int, ousted=int, swap=int, rise=double,
        best_rise=double,
    )
    cdef void _move(self, int node) noexcept

    @cython.locals(place=int, at=int, rival=int)
    cdef void _note_rivals(self, int pair, bint is_vacated) noexcept

    @cython.locals(at=int, gain=double)
    cdef double _link(self, int pair, int other) noexcept

    cdef void _map(self, int pair) noexcept
    cdef void _unmap(self, int pair) noexcept

    @cython.locals(at=int, half=int)
    cdef void _update(self, int pair, int holder, double sign) noexcept
