"""The expression graph, its operations, and derivatives as Taylor jets."""
