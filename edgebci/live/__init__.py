"""Boards, emulators, and the path from a live signal to decisions."""
