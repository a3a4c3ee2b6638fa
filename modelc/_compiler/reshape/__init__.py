"""Specs made from other specs: with states or time frozen, or without conserved totals."""
