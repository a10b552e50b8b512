"""Transport between the neighbourhoods of an edge."""
