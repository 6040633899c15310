"""Tables to vintages: a module per layout. Nothing here knows where a file came from."""
