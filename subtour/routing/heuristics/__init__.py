"""Good routes under rules: annealing and a beam for one vehicle, and PyVRP for several."""
