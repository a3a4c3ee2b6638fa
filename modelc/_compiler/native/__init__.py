"""Compiling, caching and loading generated C."""
