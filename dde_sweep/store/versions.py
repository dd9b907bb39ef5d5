"""What is known about the results of other versions."""

_FAULTS = {"0.1.0": "could mark a wrong value `verified`"}


def caution(name: str, version: str) -> str:
    """A sentence, if the version that computed a result is known to have made mistakes."""
    if version not in _FAULTS:
        return ""
    return f"'{name}' was computed by dde-sweep {version}, which {_FAULTS[version]}."
