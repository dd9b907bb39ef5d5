"""Pictures that need the orbits themselves, which a result does not store."""
