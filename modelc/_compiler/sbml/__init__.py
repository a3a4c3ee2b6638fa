"""The reader of SBML files and COMBINE archives."""
