"""A study's computations, which the workflow's jobs and the Python interface share."""
