"""What a management procedure can see of a stock, and the errors on it."""
