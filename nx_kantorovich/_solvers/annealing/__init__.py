"""The paper's chain, and the random trees that it starts from."""
