"""The period-by-vintage matrix, calendars and variables computed inside a vintage."""
