"""All equilibria in a set of states: find them at each point, and join them into branches across the grid."""
