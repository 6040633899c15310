"""Which tests are valid for a comparison, and running them on its forecasts."""
