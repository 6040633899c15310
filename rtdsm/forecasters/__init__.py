"""The kinds of forecaster: a module for each, behind one interface."""
