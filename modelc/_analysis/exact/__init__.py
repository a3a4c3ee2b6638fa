"""Exact local analysis: number fields for the normal form engine, and elimination."""
