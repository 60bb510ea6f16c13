"""What every request, result and problem is made of."""
