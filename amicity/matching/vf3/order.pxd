cimport cython


@cython.locals(size=Py_ssize_t, degree=Py_ssize_t, constraints=list,
               neighbours=list, candidates=list, order=list, placed=set)
cpdef list exploration_order(query)

@cython.locals(neighbours=list)
cdef list _neighbours(query)

@cython.locals(candidates=list, concepts=set)
cdef list _estimate_candidates(query)
