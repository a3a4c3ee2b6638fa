"""Reads the .ode files of XPPAUT as specs."""
