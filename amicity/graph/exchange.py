"""To and from networkx, which is imported only when it is needed."""

import json
import os
from typing import Any

from amicity.errors import InputError
from amicity.graph.text import FilePath, read_text


def read_networkx(path: FilePath) -> Any:
    """A node-link `.json` or a `.graphml` file as a networkx graph, with all its attributes."""
    import networkx

    file = os.fspath(path)
    text = read_text(file)
    try:
        if file.lower().removesuffix(".gz").endswith(".graphml"):
            return networkx.parse_graphml(text)
        data = json.loads(text)
        edges = "links" if "links" in data else "edges"
        return networkx.node_link_graph(data, directed=True, edges=edges)
    except (ValueError, KeyError, TypeError, SyntaxError, networkx.NetworkXError) as error:
        raise InputError(f"is not a graph: {error}", file) from None
