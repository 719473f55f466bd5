"""The model table: its parts as arrays (`parts`), and their bytes (`writer`, `parser`)."""
