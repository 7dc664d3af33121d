"""Figures that judge a flight."""
