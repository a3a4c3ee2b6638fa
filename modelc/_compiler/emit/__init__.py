"""From the graph to C text."""
