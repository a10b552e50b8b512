"""The measure nearest to several others."""
