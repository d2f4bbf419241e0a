"""What is to be solved: coefficients and boundary conditions."""
