"""One module for each noun of consolectl."""
