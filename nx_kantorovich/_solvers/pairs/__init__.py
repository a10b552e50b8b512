"""The distances of many pairs on one graph."""
