"""The publishers that a study can name, and fetching from them."""
