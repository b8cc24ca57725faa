"""What can be done to a population, what it costs, and the model that results."""
