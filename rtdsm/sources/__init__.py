"""Bytes to Vintages: publishers, file layouts and one HTTP client."""
