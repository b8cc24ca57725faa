"""Random graphs that fill arrays directly, one kind a file."""
