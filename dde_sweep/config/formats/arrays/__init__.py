"""NumPy's and MATLAB's files. Nothing is unpickled, and each size is checked before memory is taken for it."""
