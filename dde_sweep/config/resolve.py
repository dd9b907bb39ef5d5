"""Make a config stand alone: bring in its model and data files, and apply overrides."""

from collections.abc import Collection, Mapping
from pathlib import Path

from ..errors import Place, suggest
from . import keys
from .data_files import (
    Tally,
    inline_kernel,
    inline_linear,
    inline_network,
    is_file,
    locate_network,
    merge_networks,
    path_of,
)
from .formats.foreign import is_foreign, read_foreign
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
    tally = Tally()
    sections = _inline_data(root.fields("the config", keys.CONFIG, ["model"]), folder, (), tally)
    strangers: dict[str, Node] = {}
    if isinstance(sections["model"].value, str):
        path = _model_path(named := sections.pop("model"), folder)
        if is_foreign(path):
            base = read_foreign(path, named.place)
            _keep_start(base, sections)
        else:
            base = _read_model(path, named.place, _declared(sections), tally)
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
    if "network" in (model := sections["model"].mapping("'model'")):
        sections["model"] = Node(model | {"network": inline_network(model["network"], tally)}, sections["model"].place)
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


def _model_path(node: Node, folder: Path | None) -> Path:
    name = node.text("'model'").strip()
    built_in = {path.stem: path for path in sorted(BUILT_IN.glob("*.yaml"))}
    if path := built_in.get(name.lower().replace("_", "-")):
        return path
    if not (name.lower().endswith((".yaml", ".yml")) or is_foreign(Path(name)) or (folder and is_file(folder, name))):
        node.fail(
            f"'{name[:60]}' is neither a built-in model nor a YAML file, nor an .ode or SBML file. "
            f"{suggest(name, built_in)}"
        )
    return path_of(node, folder)


def _keep_start(base: Sections, sections: Sections) -> None:
    """Another tool's initial values and duration stay, wherever the config does not give its own."""
    if "equilibrium" in base and "equilibrium" in sections:
        given = sections["equilibrium"].mapping("'equilibrium'")
        if not {"guess", "within"} & set(map(keyword, given)):
            guess = base["equilibrium"].mapping("'equilibrium'")
            sections["equilibrium"] = Node(guess | given, sections["equilibrium"].place)
    if "simulate" in base and "simulate" in sections:
        own, kept = sections["simulate"].fields("'simulate'", keys.SIMULATE), base["simulate"].mapping("'simulate'")
        if "time" in own or "transient" in own:
            kept = {key: node for key, node in kept.items() if key not in ("time", "transient")}
        sections["simulate"] = Node(kept | own, sections["simulate"].place)


def _read_model(path: Path, named_at: Place, names: Collection[str], tally: Tally) -> Sections:
    root = parse_yaml(read_text(path, named_at), str(path))
    sections = root.fields("a model file", keys.CONFIG | keys.MODEL)
    if "model" not in sections:  # the keys of a model may also stand at the top
        sections["model"] = Node({key: sections.pop(key) for key in keys.MODEL if key in sections}, root.place)
    elif misplaced := sections.keys() - keys.CONFIG.keys():
        sections[min(misplaced)].fail(f"'{min(misplaced)}' belongs under 'model'. Indent it.")
    if isinstance(sections["model"].value, str):
        sections["model"].fail("a model file must hold the model itself, not name another. Write the model here.")
    sections = _inline_data(sections, path.parent, names, tally)
    if "network" in sections:
        sections["model"] = _with_network(sections["model"], sections.pop("network"))
    return sections


def _inline_data(sections: Sections, folder: Path | None, outer_names: Collection[str], tally: Tally) -> Sections:
    if "network" in sections:
        sections["network"] = locate_network(sections["network"], folder, tally)
    if "kernels" in sections:
        named = {name: inline_kernel(node, folder, tally) for name, node in _by_name(sections, "kernels").items()}
        sections["kernels"] = Node(named, sections["kernels"].place)
    if _has_own_model(sections):
        model = sections["model"].fields("'model'", keys.MODEL)
        if "network" in model:
            model["network"] = locate_network(model["network"], folder, tally)
        if "linear" in model:
            model["linear"] = inline_linear(model["linear"], folder, {*outer_names, *_declared(sections)}, tally)
        sections["model"] = Node(model, sections["model"].place)
    return sections


def _with_network(model: Node, network: Node) -> Node:
    fields = model.mapping("'model'")
    old = fields["network"].mapping("'network'") if "network" in fields else {}
    merged = merge_networks(old, network.mapping("'network'"))
    return Node(fields | {"network": Node(merged, network.place)}, model.place)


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
