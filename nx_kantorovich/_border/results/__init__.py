"""The solvers' arrays enter. Graphs, dicts and sparse arrays leave, sharing no memory with them."""
