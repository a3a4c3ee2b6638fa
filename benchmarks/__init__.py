"""Speed as ratios to peers. Run with `python -m benchmarks [SECTION ...]`."""
