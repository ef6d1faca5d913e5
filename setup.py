"""Compile the Cython kernels; everything else is declared in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CHECK_BOUNDS = os.environ.get("CEDANT_BOUNDSCHECK") == "1"

# Memoryviews' support code is most of every module, so it is compiled once, into this one.
SHARED = "cedant_kernels._shared"


def extension(name: str, source: str) -> Extension:
    return Extension(
        name,
        [source],
        # The stable ABI lets one wheel serve every Python from 3.11 on.
        define_macros=[("Py_LIMITED_API", "0x030B0000")],
        py_limited_api=True,
        include_dirs=["ext/cedant_kernels"],
        # Some Pythons build with -O2, which leaves the search loop unvectorised.
        # Debugging symbols would be most of the wheel, and much of the time to build it.
        extra_compile_args=[] if sys.platform == "win32" else ["-O3", "-g0"],
    )


class BuildKernels(build_ext):
    """Translate to C only when building: pip also runs this file twice for its metadata."""

    def run(self) -> None:
        translated = cythonize(
            self.extensions,
            build_dir="build",
            include_path=["ext"],
            shared_utility_qualified_name=SHARED,
            force=True,
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECK_BOUNDS,
                "wraparound": False,
                "cdivision": True,
                "cpow": True,
                "infer_types": True,
            },
        )
        sources = {module.name: module.sources for module in translated}
        for module in self.extensions:
            module.sources = sources[module.name]
        super().run()


kernels = [
    extension(f"cedant_kernels.{source.stem}", source.as_posix())
    for source in sorted(Path("ext/cedant_kernels").glob("*.pyx"))
]

setup(
    ext_modules=[extension(SHARED, "build/_shared.c"), *kernels],
    cmdclass={"build_ext": BuildKernels},
    options={"bdist_wheel": {"py_limited_api": "cp311"}, "build_ext": {"parallel": os.cpu_count()}},
)
