"""YAML → checked, frozen objects. Every error names its file and line."""

from .load import load_config, parse_config, sized
from .objects import Axis, Config

__all__ = ["Axis", "Config", "load_config", "parse_config", "sized"]
