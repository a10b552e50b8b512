"""A graph, measures and options enter, and are checked together. Problems leave, ready for the solvers."""
