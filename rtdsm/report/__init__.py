"""Verdicts, tables and figures, and the page that holds them."""
