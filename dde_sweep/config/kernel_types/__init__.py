"""The types of delay kernel that a config can name. Their keys, schema and error messages follow from this table."""

from . import gamma, general, uniform
from .family import KernelType

_TYPES = (general.Delta(), uniform.Uniform(), gamma.Gamma(), general.Mixture(), general.Table(), general.Formula())

KERNEL_TYPES: dict[str, KernelType] = {kernel_type.name: kernel_type for kernel_type in _TYPES}
