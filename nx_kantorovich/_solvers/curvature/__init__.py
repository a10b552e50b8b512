"""Transport between the neighbourhoods of an edge, and the flow that it drives."""
