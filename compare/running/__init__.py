"""Running many runs: on threads or a cluster, in batches that can be saved and resumed."""
