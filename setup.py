"""Compile the Cython kernels. Everything else about the package is in pyproject.toml."""

import os
import re
import shutil
import warnings
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

FOLDERS = {
    "treeconv": "treeconv",
    **{name: f"treeconv/{name}" for name in ("extract", "prepare", "translate", "analysis")},
}
# A build for fuzzing: bounds checks, AddressSanitizer, and buffers with no slack to hide in.
CHECKED = os.environ.get("TREECONV_CHECKED") == "1"
OPTIMIZE = [] if re.search(r"(^|\s)-O", os.environ.get("CFLAGS", "")) else ["-O3"]
# Cython marks with this the code that runs once, to set a module up.
UNOPTIMIZED = "__attribute__((optimize(0)))"
# Cython's helper functions are compiled once into this module, not into each kernel.
HELPERS = "treeconv.native._cython"
STAGE = Path("build", "checked" if CHECKED else "kernels")


def staged_kernels() -> list[str]:
    """Copy the kernels into the installed shape, the only one in which `cimport` finds them."""
    kernels = []
    for folder, package in FOLDERS.items():
        for source in sorted(Path(folder).rglob("*")):
            if source.suffix not in (".pxd", ".pyx") and source.name != "__init__.py":
                continue
            copy = STAGE / package / source.relative_to(folder)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(source, copy)
            if copy.suffix == ".pyx":
                kernels.append(".".join(copy.relative_to(STAGE).with_suffix("").parts))
    return kernels


def extension(name: str) -> Extension:
    source = STAGE.joinpath(*name.split(".")).with_suffix(".c" if name == HELPERS else ".pyx")
    sanitize = ["-fsanitize=address"] if CHECKED else []
    return Extension(
        name,
        [str(source)],
        define_macros=[("EXACT_BUFFERS", str(int(CHECKED))), ("CYTHON_SMALL_CODE", UNOPTIMIZED)],
        extra_compile_args=["-O1", "-g", *sanitize]
        if CHECKED
        else [*OPTIMIZE, "-g0", "-Wno-unused-function", "-Wno-sign-compare"],
        extra_link_args=sanitize,
    )


class BuildKernels(build_ext):
    """Cython runs here, and not each time that pip asks this file for the package's metadata."""

    command_name = "build_ext"

    def run(self) -> None:
        from Cython.Build import cythonize

        translated = cythonize(
            self.extensions,
            shared_utility_qualified_name=HELPERS,
            include_path=[str(STAGE)],
            nthreads=os.cpu_count() or 0,
            quiet=True,
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
                "binding": False,
                "emit_code_comments": False,
            },
        )
        sources = {it.name: Path(it.sources[0]) for it in translated}
        for kernel in self.extensions:
            kernel.sources = [str(sources[kernel.name])]
        # The largest come first, so that no core is left to compile one alone at the end.
        self.extensions.sort(key=lambda kernel: -sources[kernel.name].stat().st_size)
        self.parallel = self.parallel or os.cpu_count()
        super().run()


# Cython's worker processes may import this file.
if __name__ == "__main__":
    # It is about folders that bear the package's name, and `make` users can do nothing about it.
    warnings.filterwarnings("ignore", "Editable installation")
    setup(
        ext_modules=[*map(extension, staged_kernels()), extension(HELPERS)],
        cmdclass={"build_ext": BuildKernels},
    )
