"""What the state-space models share: the Laplace approximation, and its optimiser."""
