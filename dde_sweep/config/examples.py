"""The configs that ship with the package."""

from pathlib import Path

from ..errors import InputError, suggest
from .nodes import parse_yaml
from .resolve import BUILT_IN

_PACKAGE = Path(__file__).parent.parent


def _paths() -> dict[str, Path]:
    # A wheel carries the repository's configs/ inside the package.
    folder = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "configs"
    return {path.stem: path for where in (folder, BUILT_IN) for path in sorted(where.glob("*.yaml"))}


def example_titles() -> dict[str, str]:
    titles = {}
    for name, path in _paths().items():
        title = parse_yaml(path.read_text("utf-8"), name).mapping("an example")["title"].text("its title")
        titles[name] = f"Built-in model: {title}" if path.parent == BUILT_IN else title
    return titles


def example_text(name: str) -> str:
    paths = _paths()
    if (key := name.lower().removesuffix(".yaml")) not in paths:
        raise InputError(f"there is no example '{name}'. {suggest(name, paths)}")
    return paths[key].read_text("utf-8")
