"""Pictures: where nodes go, graphs as dots and arrows, and large grids as images."""
