"""Fits models and compiles them to tables."""
