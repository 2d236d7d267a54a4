"""Validation errors, reworded in terms of a scenario's dotted keys."""

import reprlib
from collections.abc import Iterator, Mapping
from typing import Any, get_args

from pydantic import ValidationError

from jacket_env.errors import suggest
from jacket_env.scenario.schema import Scenario, Section

_MAX_LISTED = 5


def sections_in(annotation: Any) -> Iterator[type[Section]]:
    """Yield the section classes that a field's type mentions."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for argument in get_args(annotation):
        yield from sections_in(argument)


def kinds_of(section: type[Section]) -> tuple[str, ...]:
    """Return the values of ``kind`` that select a section class."""
    field = section.model_fields.get("kind")
    return get_args(field.annotation) if field else ()


def explain(error: ValidationError) -> str:
    """Return a line for each faulty key."""
    # A misspelt key also leaves a key missing, so it comes first.
    faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    # A list whose items are faulty is also reported as too short, which says nothing new.
    parents = {fault["loc"][:depth] for fault in faults for depth in range(1, len(fault["loc"]))}
    problems: dict[str, list[str]] = {}
    for fault in faults:
        if fault["loc"] not in parents:
            key, section = _locate(fault["loc"])
            problems.setdefault(key, []).append(_reword(fault, section))
    lines = [f"{key}: {' Or: '.join(texts)}" if key else texts[0] for key, texts in problems.items()]
    if len(lines) > _MAX_LISTED:
        lines[_MAX_LISTED:] = [f"... and {len(lines) - _MAX_LISTED} more."]
    return "\n".join(lines)


def _locate(location: tuple[int | str, ...]) -> tuple[str, type[Section]]:
    """Return the dotted key at a pydantic location, and the last section on the way to it."""
    key = ""
    candidates: list[type[Section]] = [Scenario]
    section: type[Section] = Scenario
    for part in location:
        if isinstance(part, int):
            key += f"[{part + 1}]"
        elif key == ".devices":
            key += f".{part}"
        elif len(candidates) > 1:  # pydantic names the member of a union that it tried
            candidates = [candidate for candidate in candidates if part in kinds_of(candidate)]
        elif candidates:
            section = candidates[0]
            key += f".{part}"
            field = section.model_fields.get(part)
            candidates = list(sections_in(field.annotation)) if field else []
    return key[1:], section


def _reword(fault: Mapping[str, Any], section: type[Section]) -> str:
    match fault["type"]:
        case "extra_forbidden":
            keys = [*section.model_fields, *(["extends"] if section is Scenario else [])]
            kinds = f" for kind {' or '.join(kinds_of(section))}" if kinds_of(section) else ""
            return f"unknown key{kinds}. {suggest(str(fault['loc'][-1]), keys)}"
        case "missing":
            return "missing."
        case "union_tag_not_found":
            return "kind is missing."
        case "union_tag_invalid":
            kind, known = fault["ctx"]["tag"], fault["ctx"]["expected_tags"].replace("'", "").split(", ")
            return f"unknown kind '{kind}'. {suggest(kind, known)}"
        case "value_error":
            return f"{fault['ctx']['error']}."
        case "model_type" | "model_attributes_type" | "dict_type":
            rule = "must be a table"
        case "tuple_type":
            rule = "must be a list"
        case "greater_than_equal" if 0 < fault["ctx"]["ge"] < 1e-12:
            rule = "must be positive"
        case _:
            rule = fault["msg"].replace("Input should", "must").replace("Tuple should", "must")
    return f"{rule.replace(' after validation', '')} (got {reprlib.repr(fault['input'])})."
