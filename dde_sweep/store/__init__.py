"""The HDF5 format, checkpoints, merge and compare. docs/files.md describes the files."""
