"""Labelled values and a `Snapshot` enter. Masses and costs leave, in the order of the nodes."""
