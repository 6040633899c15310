"""Every sentence that a reader of the results sees. Facts in, text out."""
