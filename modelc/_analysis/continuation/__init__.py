"""The Python side of the continuation engine in curve.c."""
