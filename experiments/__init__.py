"""Short scripts, one question each, with a ``main(out: Path)``. ``python -m experiments`` runs them all."""
