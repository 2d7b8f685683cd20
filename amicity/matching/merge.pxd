cimport cython

from amicity.matching.search cimport Search


@cython.locals(size=int, k=int)
cdef list _run_indexed(Search search, max_missing)
