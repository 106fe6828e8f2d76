"""Routes under rules: their reduction, LP, rules, cuts and heuristics."""
