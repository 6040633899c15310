"""Each paper's designs, one module a paper."""
