"""Writes a model and the core as a folder that builds by itself."""
