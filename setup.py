"""Compile the Cython kernels. Everything else about the package is in pyproject.toml."""

import gc
import os
import re
import shutil
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

FOLDERS = {
    "treeconv": "treeconv",
    **{name: f"treeconv/{name}" for name in ("extract", "translate", "analysis")},
}
# A build for fuzzing: bounds checks, AddressSanitizer, and buffers with no slack to hide in.
CHECKED = os.environ.get("TREECONV_CHECKED") == "1"
OPTIMIZE = [] if re.search(r"(^|\s)-O", os.environ.get("CFLAGS", "")) else ["-O3"]
# Cython marks the code that only sets a module up, and optimizing that takes a sixth of the build.
RUN_ONCE = "__attribute__((cold,optimize(0)))"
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
        define_macros=[("EXACT_BUFFERS", str(int(CHECKED))), ("CYTHON_SMALL_CODE", RUN_ONCE)],
        extra_compile_args=["-O1", "-g", *sanitize]
        if CHECKED
        else [*OPTIMIZE, "-g0", "-Wno-unused-function", "-Wno-sign-compare", "-Wno-attributes"],
        extra_link_args=sanitize,
    )


# Cython's worker processes may import this file.
if __name__ == "__main__":
    gc.set_threshold(200_000)  # Cython would spend a third of its time in collecting garbage
    setup(
        ext_modules=cythonize(
            [*map(extension, staged_kernels()), extension(HELPERS)],
            shared_utility_qualified_name=HELPERS,
            include_path=[str(STAGE)],
            nthreads=os.cpu_count() or 0,
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
                "binding": False,
                "emit_code_comments": False,
            },
        ),
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
