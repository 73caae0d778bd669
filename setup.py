"""Compile every module that has a .pxd beside it.

With no working C compiler, or with OAG_BUILD=python, the same files are installed as plain Python.
So they are on a free-threaded Python, where importing a compiled module would turn the GIL on for the whole process.
OAG_BUILD=compiled compiles there too, and makes a missing compiler an error.
An error in our own C always fails the build.
"""

import os
import sys
import sysconfig
import tempfile
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

MODE = os.environ.get("OAG_BUILD", "auto")
if MODE == "auto" and sysconfig.get_config_var("Py_GIL_DISABLED"):
    MODE = "python"
JOBS = os.cpu_count() or 1
SHARED = "oag.kernel._cython"
DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,
    "auto_pickle": False,
    "binding": False,
    "boundscheck": False,
    "cdivision": True,
    "infer_types": True,
    "initializedcheck": False,
    "wraparound": False,
}
# Fused multiply-adds would round differently from Python, and so change results for a seed.
FLAGS = (
    []
    if sys.platform == "win32"
    else ["-O3", "-fno-plt", "-fno-wrapv", "-g0", "-fno-trapping-math", "-ffp-contract=off"]
)


def hot_modules():
    headers = sorted(Path("src").rglob("*.pxd"))
    sources = [header.with_suffix(".py") for header in headers if header.stem != "native"]
    modules = {".".join(path.with_suffix("").parts[1:]): path.as_posix() for path in sources}
    modules[SHARED] = "build/cython/_cython.c"
    # Assertions are checked when the tests run as plain Python.
    options = {"extra_compile_args": FLAGS, "define_macros": [("CYTHON_WITHOUT_ASSERTIONS", None)]}
    return [Extension(name, [source], **options) for name, source in modules.items()]


class Build(build_ext):
    def build_extensions(self):
        if MODE != "compiled" and not self.compiler_works():
            print("oag: no working C compiler, so it will run as plain Python", file=sys.stderr)
            self.extensions = []
            return
        from Cython.Build import cythonize

        Path("build/cython").mkdir(parents=True, exist_ok=True)
        translated = cythonize(
            self.extensions,
            build_dir="build/cython",
            compiler_directives=DIRECTIVES,
            include_path=["src"],
            nthreads=JOBS if sys.platform == "linux" else 0,
            quiet=True,
            shared_utility_qualified_name=SHARED,
        )
        sources = {extension.name: extension.sources for extension in translated}
        for extension in self.extensions:
            extension.sources = sources[extension.name]
        self.parallel = JOBS
        super().build_extensions()

    def build_extension(self, extension):
        # Cython's step is done; its build_ext, which setuptools inherits from, would repeat it.
        base = next(cls for cls in build_ext.__mro__ if "distutils.command" in cls.__module__)
        base.build_extension(self, extension)

    def compiler_works(self):
        with tempfile.TemporaryDirectory() as folder:
            probe = Path(folder, "probe.c")
            probe.write_text("#include <Python.h>\n")
            try:
                self.compiler.compile([str(probe)], output_dir=folder)
            except (BaseError, CCompilerError, OSError):
                return False
        return True

    def get_source_files(self):
        return []


if __name__ == "__main__":
    if MODE not in ("auto", "compiled", "python"):
        sys.exit(f"OAG_BUILD must be auto, compiled or python, not {MODE!r}")
    setup(ext_modules=[] if MODE == "python" else hot_modules(), cmdclass={"build_ext": Build})
