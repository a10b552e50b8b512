"""The one border with networkx: graphs and measures in, result graphs out, and all validation."""
