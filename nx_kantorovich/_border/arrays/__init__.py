"""Containers of other libraries enter. Their values, axes, gaps and precision leave, as one kind of record."""
