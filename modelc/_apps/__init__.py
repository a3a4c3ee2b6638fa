"""What users run around the analyses: saved results, the report and the command line."""
