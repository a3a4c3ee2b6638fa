"""Linear algebra for large models. It loads SciPy, so the rest imports it late."""
