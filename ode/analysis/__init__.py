"""What a declaration implies without being solved: R0, equilibria, bounds, sensitivities and bifurcations."""
