"""Drives the kernels: checked arrays in, arrays out. Nothing here knows of networkx or of labels."""
