"""Taking fields out of parsed JSON, with errors that name them."""

from typing import Any

from treeconv.errors import UsageError
from treeconv.options import checked


def field_of(stored: Any, path: str, kind: object) -> Any:
    """`path` is like `settings.kind` or `steps.source.0.name`. Raises `UsageError`."""
    value = stored
    for name in path.split("."):
        if isinstance(value, list) and name.isdigit():
            value = value[int(name)]
        elif isinstance(value, dict) and name in value:
            value = value[name]
        else:
            raise UsageError(f"it has no field {path}")
    return checked(path, value, kind)


def places_in(stored: Any, path: str) -> list[str]:
    """The path of each item of a list."""
    return [f"{path}.{at}" for at in range(len(field_of(stored, path, list)))]


def strings_in(stored: Any, path: str) -> tuple[str, ...]:
    """A list of strings, which may be long."""
    values = tuple(field_of(stored, path, list))
    if set(map(type, values)) - {str}:
        raise UsageError(f"{path} must be a list of strings")
    return values
