"""Scores models by streaming recordings through the core."""
