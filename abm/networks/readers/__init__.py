"""Readers of network files, one format a file. ``files.read_network`` tells them apart."""
