"""Find equilibria, and continue them along branches."""
