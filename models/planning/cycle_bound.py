def cycle_bound(problem, grid, budget):
    return 0.0
