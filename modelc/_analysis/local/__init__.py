"""Equilibria, special points, normal forms and unfoldings."""
