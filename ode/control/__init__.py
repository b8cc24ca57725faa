"""Optimal control of a model's ODE, by direct collocation with CasADi and IPOPT."""
