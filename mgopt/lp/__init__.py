"""Linear programs: the array algebra, the matrix, and the Pyomo model with its compiler. Knows nothing of energy."""
