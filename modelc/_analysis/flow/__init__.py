"""Trajectories and ensembles."""
