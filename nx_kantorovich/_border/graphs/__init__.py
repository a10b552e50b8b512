"""Graphs of every kind enter. A `Snapshot` leaves: labels and attributes beside the arrays that kernels read."""
