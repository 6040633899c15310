"""Direct multi-step least-squares forecasts, at all origins at once."""
