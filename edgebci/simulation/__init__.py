"""Simulated people, for trying the product without hardware and for tests. Nothing here is real data:
the amplitudes and times were set by hand to look plausible."""

from edgebci.simulation.ecog import simulate_ecog
from edgebci.simulation.person import Person, simulate

__all__ = ["Person", "simulate", "simulate_ecog"]
