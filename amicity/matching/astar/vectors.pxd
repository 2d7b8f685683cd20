cimport cython


@cython.locals(at=Py_ssize_t)
cdef _group(int[::1] keys, int[::1] first, int[::1] members)
