"""What every layer needs: errors, files, locks and labelled values."""
