cimport cython


cdef class Query:
    cdef readonly object target, pattern, node_match, edge_match
    cdef readonly bint induced
    cdef readonly list nodes, paths, classes
    cdef readonly set values, concepts, unchecked
    cdef readonly dict bundles, layers
    cdef dict _relations

    @cython.locals(values=set, degrees=list, classes=list)
    cdef list _classify(self)

    @cython.locals(chosen=dict, induced=bint)
    cdef _choose_layers(self)
