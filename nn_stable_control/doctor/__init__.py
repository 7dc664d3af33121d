"""Checks on the ground, each of which says how to mend a failure."""
