"""Monte Carlo experiments, run on the forecasting and inference code that studies use."""
