"""Neutral equations: the limit of their root chains, and a count that can end beside it."""
