"""What every job shares: compilation, the arrays of a network, forests, paths, masses and parallel jobs."""
