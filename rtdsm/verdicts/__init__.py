"""What the rows of tests.csv add up to."""
