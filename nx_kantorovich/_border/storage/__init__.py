"""Prepared graphs and solutions leave as plain values for a pickle, and are checked when they enter again."""
