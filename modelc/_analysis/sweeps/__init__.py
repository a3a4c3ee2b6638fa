"""Parameter grids, worked in chunks on threads or on a cluster."""
