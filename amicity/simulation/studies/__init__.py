"""Studies: one scenario over a grid of settings and seeds, into a folder of results."""
