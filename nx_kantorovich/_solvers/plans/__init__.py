"""Plans from a flow on a forest, and the routes of their entries."""
