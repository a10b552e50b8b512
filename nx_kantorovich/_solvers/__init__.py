"""Checked arrays enter, and arrays leave. Each job has a folder, and may import `exact` but no other job."""
