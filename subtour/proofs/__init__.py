"""Certificate formats and the verifier. It lies below the solver, and so shares no code with it."""
