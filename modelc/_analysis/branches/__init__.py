"""Branches of equilibria, cycles and bifurcation points."""
