"""consolectl: one module a noun."""
