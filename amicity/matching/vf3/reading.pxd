cimport cython


@cython.locals(bundles=dict, parallel=bint)
cpdef dict networkx_bundles(graph, dict numbers, label_number)

@cython.locals(bundles=dict)
cpdef dict triple_bundles(triples, dict numbers, label_number)
