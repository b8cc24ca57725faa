"""Contact networks: their compact form, generators, readers and description."""
