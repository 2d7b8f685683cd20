cimport cython

ctypedef unsigned long long Mask

cdef Mask _ONE


@cython.final
cdef class Rows:
    cdef int[::1] starts, sizes, words
    cdef Mask[::1] masks
    cdef readonly Py_ssize_t holders
    cdef Py_ssize_t blocks, begun

    @cython.locals(cell=cython.longlong, row=Py_ssize_t)
    cdef _fill(self, list cells, Py_ssize_t width)
    cpdef Py_ssize_t size(self, Py_ssize_t row)
    cdef void _begin(self, Py_ssize_t row) noexcept
    cdef void _put(self, Py_ssize_t row, Py_ssize_t node) noexcept
