"""Plans from a flow."""
