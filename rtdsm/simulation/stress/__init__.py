"""The stress suite: designs chosen to break the tests, run as whole studies."""
