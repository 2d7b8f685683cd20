cimport cython


cdef class Scores:
    cdef readonly object query, case
    cdef readonly list nodes, edges

    @cython.locals(
        own=double, left=double, right=double, worth=double, at=Py_ssize_t, directed=bint,
        case_ends=list, others=list, scores=list, sources=dict, targets=dict, row=dict,
    )
    cdef _score_edges(self, measure, timer)
