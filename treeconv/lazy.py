"""What is slow to import, loaded when it is first used."""

from collections.abc import Callable, Mapping
from importlib import import_module


def loader(
    package: str, homes: Mapping[str, str]
) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """`__getattr__` and `__dir__` for a package.

    `homes` gives the module of each lazy name, within the package or by its whole name.
    """

    def load(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        home = homes[name] if homes[name].startswith("treeconv.") else f"{package}.{homes[name]}"
        return getattr(import_module(home), name)

    return load, lambda: sorted({*vars(import_module(package)), *homes})


class Drawable:
    """Makes an object show itself in Jupyter: the one place where the core reaches `analysis`."""

    __slots__ = ()

    def _repr_svg_(self) -> str | None:
        svg: str | None = import_module("treeconv.analysis.drawing.draw").notebook_svg(self)
        return svg
