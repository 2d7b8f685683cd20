cimport cython

cdef Py_ssize_t _LARGEST_TUPLE


cdef class Graph:
    cdef readonly dict forward, backward, sizes
    cdef readonly Py_ssize_t size
    cdef object __weakref__

    @cython.locals(index=dict)
    cpdef bint holds(self, subject, relation, object_) except -1
    cpdef bint insert(self, subject, relation, object_) except -1
    cpdef bint delete(self, subject, relation, object_) except -1
    cdef _count(self, subject, relation, object_, int change)


cdef _link(dict index, node, end)
cdef _unlink(dict index, node, end)
cdef _count_pair(dict index, node, end, int change)
