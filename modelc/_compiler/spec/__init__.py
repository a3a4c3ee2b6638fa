"""From files and strings to a checked spec."""
