def dispatch_bound(problem, grid, cutoff, budget):
    from solvers.budget import OutOfBudget

    raise OutOfBudget
