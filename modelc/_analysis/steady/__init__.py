"""The search for equilibria, by every means there is."""
