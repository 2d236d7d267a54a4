"""From a built-in name, a TOML file or an object, with overrides, to a validated scenario."""

import os
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from pydantic import ValidationError

from jacket_env.errors import ScenarioError, UsageError, suggest
from jacket_env.files import read_text
from jacket_env.scenario.messages import explain, kinds_of, sections_in
from jacket_env.scenario.schema import Scenario

ScenarioSource: TypeAlias = str | os.PathLike[str] | Scenario

MAX_FILE_BYTES = 1_000_000
MAX_EXTENDS_DEPTH = 32
_BUILTIN_FOLDER = Path(__file__).parent / "builtin"


def builtin_names() -> list[str]:
    """Return the names of the built-in scenarios."""
    return sorted(path.stem for path in _BUILTIN_FOLDER.glob("*.toml"))


def load_scenario(source: ScenarioSource, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Return a validated scenario.

    Args:
        source: A built-in name, the path of a TOML file, or a scenario.
        overrides: New values by dotted key, such as ``{"sea.height": 6.0}``.

    Raises:
        ScenarioError: The file cannot be read, or a key is unknown or out of range.
    """
    if isinstance(source, Scenario):
        tables, origin = source.model_dump(), source.name
    elif isinstance(source, str | os.PathLike):
        path, origin = _find(source, Path()), os.fspath(source)
        tables = _read_with_parents(path, ())
    else:
        raise ScenarioError(f"A scenario is a name, a path or a Scenario, not {type(source).__name__}.")
    return validate(_extend(tables, _nest(overrides or {})), origin)


def validate(tables: Mapping[str, Any], origin: str) -> Scenario:
    """Return the scenario that complete tables describe. ``origin`` names them in an error."""
    try:
        return Scenario.model_validate(tables)
    except ValidationError as error:
        raise ScenarioError(f"Scenario '{origin}': {explain(error)}") from None


def parse_overrides(assignments: Iterable[str]) -> dict[str, Any]:
    """Return overrides from ``key=value`` texts. A value is TOML, or else plain text."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals):
            raise ScenarioError(f"'{assignment}' is not of the form key=value, such as sea.height=6.")
        try:
            overrides[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            overrides[key] = text
    return overrides


def _find(source: str | os.PathLike[str], folder: Path) -> Path:
    if source in builtin_names():
        return _BUILTIN_FOLDER / f"{source}.toml"
    path = folder / os.path.expanduser(source)  # noqa: PTH111 - Path.expanduser raises on an unknown user
    if not os.path.exists(path):  # noqa: PTH110 - Path.exists raises on an overlong name
        hint = "" if path.suffix else " " + suggest(path.name, builtin_names())
        raise ScenarioError(f"Scenario '{path}' is neither a file nor a built-in name.{hint}")
    return path


def _read_with_parents(path: Path, children: tuple[Path, ...]) -> dict[str, Any]:
    if any(path.samefile(child) for child in children):
        raise ScenarioError(f"extends: a cycle, {' -> '.join(link.name for link in (*children, path))}.")
    if len(children) > MAX_EXTENDS_DEPTH:
        raise ScenarioError(f"extends: the chain from {children[0]} is over {MAX_EXTENDS_DEPTH} files long.")
    try:
        tables = {"name": path.stem} | tomllib.loads(read_text(path, MAX_FILE_BYTES))
    except UsageError as error:
        raise ScenarioError(str(error)) from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ScenarioError(f"{path} is not valid TOML: {error}.") from None
    if "extends" not in tables:
        return tables
    parent = tables.pop("extends")
    if not isinstance(parent, str):
        raise ScenarioError(f"{path}: extends must be the name of a built-in scenario or a path.")
    return _extend(_read_with_parents(_find(parent, path.parent), (*children, path)), tables)


def _nest(overrides: Mapping[str, Any]) -> dict[str, Any]:
    tables: dict[str, Any] = {}
    if not isinstance(overrides, Mapping):
        raise ScenarioError("overrides must map dotted keys to values, such as {'sea.height': 6.0}.")
    for key, value in overrides.items():
        if key == "extends":
            raise ScenarioError("extends cannot be overridden: load the other scenario instead.")
        for part in reversed(str(key).split(".")):
            value = {part: value}
        tables = _merge(tables, value)
    return tables


def _extend(parent: Mapping[str, Any], child: Mapping[str, Any]) -> dict[str, Any]:
    """Merge two scenarios. A table that changes its ``kind`` inherits only the keys of the new kind."""
    inherited = dict(parent)
    for name, field in Scenario.model_fields.items():
        old, new = parent.get(name), child.get(name)
        if isinstance(old, Mapping) and isinstance(new, Mapping) and new.get("kind") != old.get("kind"):
            for section in sections_in(field.annotation):
                if new.get("kind") in kinds_of(section):
                    inherited[name] = {key: old[key] for key in old if key in section.model_fields}
    return _merge(inherited, child)


def _merge(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(old)
    for key, value in new.items():
        both_tables = isinstance(value, Mapping) and isinstance(old.get(key), Mapping)
        merged[key] = _merge(old[key], value) if both_tables else value
    return merged
