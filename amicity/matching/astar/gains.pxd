cimport cython


cdef class Gains:
    cdef readonly list query_nodes, case_nodes, own
    cdef readonly dict links
    cdef list numbers
    cdef readonly set certain

    @cython.locals(numbers=dict)
    cdef _pair(self, node, other)
    cdef _link(self, source, target, dict gains)


@cython.locals(case_ends=list, gains=dict)
cdef dict _bundle_gains(scores, list bundle)
