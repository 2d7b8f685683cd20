"""Facts, graphs, patterns, the notation and graph files."""
