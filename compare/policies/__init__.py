"""Comparing strategies by what they cost and what they avert."""
