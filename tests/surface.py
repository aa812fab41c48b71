"""Lists what programs may rely on. To record a release: python tests/surface.py > FILE"""

import importlib
import importlib.util
import inspect
import typing

from treeconv.cli import main

PACKAGES = [
    name
    for name in (
        "treeconv",
        *(f"treeconv.{it}" for it in ("extract", "prepare", "translate", "analysis", "corpora")),
    )
    if importlib.util.find_spec(name)
]


def public_objects():
    """Each exported name with its object, and the members that our own classes define."""
    for package in PACKAGES:
        module = importlib.import_module(package)
        for name in module.__all__:
            value = getattr(module, name)
            yield f"{package}.{name}", value
            for member in vars(value) if inspect.isclass(value) else ():
                if not member.startswith("_"):
                    yield f"{package}.{name}.{member}", getattr(value, member)


def arguments_of(value):
    """Their names, and for positional ones also their places."""
    if typing.is_typeddict(value):
        return set(value.__annotations__)
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return set()
    found = set()
    for place, parameter in enumerate(parameters):
        if parameter.kind is parameter.VAR_KEYWORD:
            options = parameter.annotation
            if isinstance(options, str):
                options = eval(options, vars(inspect.getmodule(value)))
            found.update(*map(arguments_of, typing.get_args(options)))
        else:
            is_named = parameter.kind is parameter.KEYWORD_ONLY
            found.add(parameter.name if is_named else f"{parameter.name}@{place}")
    return found


def flags_of(command):
    found = set()
    for option in (it for it in command.params if it.param_type_name == "option"):
        found.update(option.opts, option.secondary_opts)
        found.update(f"{option.opts[-1]}={it}" for it in getattr(option.type, "choices", ()))
    return found


def commands_of(group, prefix="command"):
    for name, command in getattr(group, "commands", {}).items():
        yield f"{prefix}.{name}", command
        yield from commands_of(command, f"{prefix}.{name}")


def surface():
    found = {name: arguments_of(value) for name, value in public_objects()}
    return found | {name: flags_of(it) for name, it in commands_of(main)}


if __name__ == "__main__":
    for name, parts in sorted(surface().items()):
        print(name, *sorted(parts))
