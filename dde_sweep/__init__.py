"""Verified stability maps of delay differential equations."""

__version__ = "0.1.0"
