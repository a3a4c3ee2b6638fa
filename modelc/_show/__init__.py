"""Tables and pictures as plain data, and what renders them. It knows nothing of any analysis."""
