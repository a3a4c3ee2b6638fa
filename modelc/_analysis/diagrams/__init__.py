"""Bifurcation diagrams that need no starting points."""
