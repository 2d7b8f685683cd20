cdef class Stage


cdef class Plan:
    cdef readonly tuple edges, nodes, ends, variables, given, blank, things, paths, relations, bits
    cdef readonly tuple touching, rivals, seeds
    cdef readonly frozenset concepts
    cdef readonly list components
    cdef readonly dict stages
    cdef readonly object everything
    cdef readonly int size
    cdef readonly bint reads_all, has_paths
    cdef readonly Stage root


cdef class Stage:
    cdef readonly Plan plan
    cdef readonly object solved, dropped, undecided
    cdef readonly int depth, least_missing
    cdef readonly list choices, extensions


cdef class Step:
    cdef readonly Stage stage
    cdef public Stage if_solved, if_dropped
    cdef readonly object bit, relation, path
    cdef readonly tuple rivals
    cdef readonly int edge, subject, object_, near, far, free_ends, enough
    cdef readonly bint forward, far_is_thing

    cpdef Stage solved(self)
    cpdef Stage dropped(self)
