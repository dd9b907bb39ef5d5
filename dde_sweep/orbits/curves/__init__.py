"""The bifurcations of periodic orbits, as points along one axis or as curves along two."""
