"""Cycles, their bifurcation points, and orbits that connect saddles."""
