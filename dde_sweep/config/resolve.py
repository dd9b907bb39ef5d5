"""Make a config stand alone: bring in its model and data files, and apply overrides."""

from collections.abc import Collection, Mapping
from pathlib import Path

from ..errors import Place, suggest
from . import keys
from .formats import aligned, read_density, read_matrix, read_weights
from .nodes import Node, keyword, parse_yaml
from .text import plain_math, read_text

BUILT_IN = Path(__file__).parent.parent / "builtin"

Sections = dict[str, Node]
_BY_NAME = ("kernels", "parameters")
_EQUILIBRIA = ("equilibrium", "equilibria")


def resolve(root: Node, folder: Path | None, overrides: Mapping[str, str]) -> tuple[Sections, dict[str, Node]]:
    """The top-level sections, and the parameters given that the named model does not have.

    With no `folder`, as for the config inside a result, no file is read.
    """
    if root.value is None:
        root.fail("the config is empty. `dde-sweep example figure2` prints one to start from.")
    sections = _inline_data(root.fields("the config", keys.CONFIG, ["model"]), folder, ())
    strangers: dict[str, Node] = {}
    if isinstance(sections["model"].value, str):
        base = _read_model(sections.pop("model"), folder, _declared(sections))
        own = _by_name(base, "parameters")
        strangers = {name: node for name, node in _by_name(sections, "parameters").items() if name not in own}
        for key in _BY_NAME:
            if key in sections and key in base:
                sections[key] = Node(_by_name(base, key) | _by_name(sections, key), sections[key].place)
        if any(key in sections for key in _EQUILIBRIA):
            base = {key: node for key, node in base.items() if key not in _EQUILIBRIA}
        if "grid" in sections:
            base.pop("render", None)
        sections = base | sections
    if "network" in sections:
        sections["model"] = _with_network(sections["model"], sections.pop("network"))
    _override(sections, overrides)
    return {key: sections[key] for key in keys.CONFIG if key in sections}, strangers


def _by_name(sections: Sections, key: str) -> dict[str, Node]:
    named: dict[str, Node] = {}
    for written, node in (sections[key].mapping(f"'{key}'") if key in sections else {}).items():
        if named.setdefault(plain_math(written), node) is not node:
            node.fail(f"'{written}' is given twice under '{key}'. Remove one.")
    return named


def _declared(sections: Sections) -> set[str]:
    """The names that an entry of a matrix may use."""
    model = sections["model"].fields("'model'", keys.MODEL) if _has_own_model(sections) else {}
    heads = [*_by_name(sections, "parameters"), *_by_name(sections, "grid"), *_by_name(model, "define")]
    return {"pi", "π", *(head.partition("(")[0].strip() for head in heads)}


def _has_own_model(sections: Sections) -> bool:
    return "model" in sections and not isinstance(sections["model"].value, str)


def _read_model(node: Node, folder: Path | None, names: Collection[str]) -> Sections:
    name = node.text("'model'").strip()
    built_in = {path.stem: path for path in sorted(BUILT_IN.glob("*.yaml"))}
    path = built_in.get(name.lower().replace("_", "-"))
    if path is None:
        if not name.lower().endswith((".yaml", ".yml")) and not (folder and _is_file(folder, name)):
            node.fail(f"'{name[:60]}' is neither a built-in model nor a YAML file. {suggest(name, built_in)}")
        path = _path(node, folder)
    root = parse_yaml(read_text(path, node.place), str(path))
    sections = root.fields("a model file", keys.CONFIG | keys.MODEL)
    if "model" not in sections:  # the keys of a model may also stand at the top
        sections["model"] = Node({key: sections.pop(key) for key in keys.MODEL if key in sections}, root.place)
    elif misplaced := sections.keys() - keys.CONFIG.keys():
        sections[min(misplaced)].fail(f"'{min(misplaced)}' belongs under 'model'. Indent it.")
    if isinstance(sections["model"].value, str):
        sections["model"].fail("a model file must hold the model itself, not name another. Write the model here.")
    sections = _inline_data(sections, path.parent, names)
    if "network" in sections:
        sections["model"] = _with_network(sections["model"], sections.pop("network"))
    return sections


def _is_file(folder: Path, name: str) -> bool:
    try:
        return (folder / name).is_file()
    except OSError:
        return False


def _path(node: Node, folder: Path | None) -> Path:
    if folder is None:
        node.fail("the config inside a result file may not name other files.")
    name = node.text("a file's path")
    return folder / (name if _is_file(folder, name) else name.replace("\\", "/"))


def _inline_data(sections: Sections, folder: Path | None, outer_names: Collection[str]) -> Sections:
    def network(node: Node) -> Node:
        fields = node.fields("'network'", keys.NETWORK)
        if "file" in fields and "matrix" not in fields:
            fields["matrix"] = Node(fields["file"].text("'file'"), fields.pop("file").place)
        if "matrix" in fields and isinstance(fields["matrix"].value, str):
            fields["matrix"] = read_weights(_path(fields["matrix"], folder), fields["matrix"].place)
        return Node(fields, node.place)

    def linear(node: Node) -> Node:
        items, names = node.items("'linear'"), {*outer_names, *_declared(sections)}
        terms = [item.fields("a linear term", keys.TERM, ["matrix"]) for item in items]
        in_files = [term for term in terms if isinstance(term["matrix"].value, str)]
        matrices = [read_matrix(_path(term["matrix"], folder), term["matrix"].place, names) for term in in_files]
        for term, matrix in zip(in_files, aligned(matrices), strict=True):
            term["matrix"] = matrix.node()
        return Node([Node(term, item.place) for term, item in zip(terms, items, strict=True)], node.place)

    def kernel(node: Node) -> Node:
        fields = node.fields("a kernel", ["type", *keys.PART, *(key for kind in keys.KERNELS.values() for key in kind)])
        if "parts" in fields:
            fields["parts"] = Node([kernel(part) for part in fields["parts"].items("'parts'")], fields["parts"].place)
        is_table = "type" in fields and keyword(fields["type"].text("'type'")) == "table"
        if is_table and "file" in fields and "points" not in fields:
            fields["points"] = read_density(_path(fields["file"], folder), fields.pop("file").place)
        return Node(fields, node.place)

    if "network" in sections:
        sections["network"] = network(sections["network"])
    if "kernels" in sections:
        named = _by_name(sections, "kernels")
        sections["kernels"] = Node({name: kernel(node) for name, node in named.items()}, sections["kernels"].place)
    if _has_own_model(sections):
        model = sections["model"].fields("'model'", keys.MODEL)
        if "network" in model:
            model["network"] = network(model["network"])
        if "linear" in model:
            model["linear"] = linear(model["linear"])
        sections["model"] = Node(model, sections["model"].place)
    return sections


def _with_network(model: Node, network: Node) -> Node:
    fields, new = dict(model.mapping("'model'")), network.mapping("'network'")
    old = fields["network"].mapping("'network'") if "network" in fields else {}
    replaces = "matrix" in new or ("matrix" in old and "type" in new)
    return Node(fields | {"network": Node(new if replaces else old | new, network.place)}, model.place)


def _override(sections: Sections, overrides: Mapping[str, str]) -> None:
    parameters, grid = _by_name(sections, "parameters"), _by_name(sections, "grid")
    for written, value in overrides.items():
        name, node = plain_math(written), Node(value, Place(f"--set {written}={value}"))
        if name not in parameters and name not in grid:
            node.fail(f"the config has no parameter or axis '{name}'. {suggest(name, parameters | grid)}")
        parameters[name] = node
        grid.pop(name, None)
    for key, named in (("parameters", parameters), ("grid", grid)):
        if named:
            sections[key] = Node(named, sections.get(key, sections["model"]).place)
        else:
            sections.pop(key, None)
