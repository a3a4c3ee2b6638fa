"""Generated packages: their text, and keeping a folder of them up to date."""
