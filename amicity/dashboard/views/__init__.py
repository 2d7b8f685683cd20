"""The parts of a page, as HTML and SVG. They change nothing and need no server."""
