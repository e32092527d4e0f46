"""A barrier (primal-dual interior-point) method for LPs whose matrix is a narrow band with a small dense border.

A year is a long chain of steps, linked by a few sizes and a few yearly limits. Those dense columns and rows slow down
general solvers. Without them the normal equations are banded, and are factorised in about a millisecond. The structure
is read from the matrix, so nothing here knows about energy. In the order of a solve:

    presolve     removes fixed columns, singleton rows and redundant rows, and restores them afterwards
    bordered     puts the LP into standard form, and separates the band from the border
    cholesky     factorises the band, or leaves a wide one to `sparse_cholesky`
    coupling     holds the dense columns after substitution with those factors
    newton       solves the Newton system with those factors and a Schur complement
    interior     takes predictor-corrector steps
    lagrangian   bounds the optimum from an iterate that is not yet dual feasible
    solve        runs all of those, and decides when to stop
    tie_break    chooses a point on the optimal face
    elimination  substitutes out the columns that are sure to be basic
    vertex       has HiGHS cross over what is left, and tests the basis on the original LP
    crossover    goes from an LP to its vertex, or hands HiGHS the whole LP if the barrier method stalls
"""
