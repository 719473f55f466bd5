"""Writes a model and the core as a folder that builds by itself."""

from edgebci.export.targets import TARGETS, export

__all__ = ["TARGETS", "export"]
