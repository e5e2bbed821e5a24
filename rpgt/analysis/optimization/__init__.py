"""The parts of `optimize`: the problem, its constraints, and the searches."""
