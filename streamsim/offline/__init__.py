"""Best allocations, and upper bounds that say how far from the optimum they can be."""
