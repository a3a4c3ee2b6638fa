"""What a model holds at given parameters: equilibria, cycles and other attractors."""
