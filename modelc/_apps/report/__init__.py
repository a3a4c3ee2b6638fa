"""Plots and files made from results."""
