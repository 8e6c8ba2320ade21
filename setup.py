"""Builds the C++ core as a static library, and links it into one module for each binding.

Sources are found by their names, so a new one needs no edit here:

- csrc/**/*.simd.cpp is compiled once for each vector level, other csrc/**/*.cpp once.
- src/kanal_core/NAME.pyx and src/kanal_core/bindings/NAME.cpp become kanal_core.NAME.

The library and its headers are installed too, for C++ programs. `python setup.py build_core`
builds those alone, with any compiler that CXX names.

KANAL_WERROR=1 turns warnings in the C++ into errors. KANAL_FLAGS adds flags after all others.
"""

import os
import shutil
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy
import pybind11
from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

CORE = Path("csrc")
MODULES = Path("src/kanal_core")
HEADERS = [
    path.as_posix()
    for path in sorted([*CORE.rglob("*.hpp"), *MODULES.glob("*.hpp"), *MODULES.glob("*/*.hpp")])
]

# The two -fno- flags let loops with sqrt and selects vectorise. Neither changes a result.
GNU = {
    "all": "-std=c++17 -O3 -g0 -fno-math-errno -fno-trapping-math -fvisibility=hidden -pthread",
    "warnings": "-Wall -Wextra",
    "errors": "-Werror",
    "baseline": "",
    "avx2": "-mavx2 -mfma",
    "avx512": "-mavx512f -mavx512dq -mavx512bw -mavx512vl -mfma -mprefer-vector-width=512",
}
# GCC for Windows does not align the stack for AVX, and so must not assume that it did.
MINGW = GNU | {
    level: f"{GNU[level]} -Wa,-muse-unaligned-vector-move" for level in ("avx2", "avx512")
}
# /GL- keeps the vector levels apart, and lets other versions of MSVC link the library.
MSVC = {
    "all": "/std:c++17 /O2 /GL- /EHsc /utf-8 /bigobj",
    "warnings": "/W3",
    "errors": "/WX",
    "baseline": "",
    "avx2": "/arch:AVX2",
    "avx512": "/arch:AVX512",
}


def targets_x86_64() -> bool:
    architectures = os.environ.get("ARCHFLAGS") or sysconfig.get_platform()
    return "arm64" not in architectures and architectures.lower().endswith(("x86_64", "amd64"))


class BuildCore(build_ext):
    description = "build the C++ library and its headers"

    def run(self) -> None:
        super().run()
        self.install_core(Path(self.get_ext_fullpath("kanal_core.ufuncs")).parent)

    def build_extensions(self) -> None:
        self.is_msvc = self.compiler.compiler_type == "msvc"
        is_windows = sysconfig.get_platform().startswith(("win", "mingw"))
        lines = MSVC if self.is_msvc else MINGW if is_windows else GNU
        self.flags = {name: line.split() for name, line in lines.items()}
        self.own_flags = os.environ.get("KANAL_FLAGS", "").split()
        self.flags["all"] += self.own_flags
        self.strict = self.flags["warnings"]
        if os.environ.get("KANAL_WERROR") == "1":
            self.strict += self.flags["errors"]
        if self.is_msvc and not self.compiler.initialized:
            self.compiler.initialize()
        self.library = self.build_library()

    def install_core(self, package: Path) -> None:
        """Headers go under kanal/, so that their folders cannot clash with a program's own."""
        for folder in ("include", "lib"):
            shutil.rmtree(package / folder, ignore_errors=True)
        (package / "lib").mkdir(parents=True)
        shutil.copy(self.library, package / "lib")
        for header in CORE.rglob("*.hpp"):
            target = package / "include" / "kanal" / header.relative_to(CORE)
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(header.read_bytes().replace(b'#include "', b'#include "kanal/'))

    def build_library(self) -> str:
        levels = ["baseline", "avx2", "avx512"] if targets_x86_64() else ["baseline"]
        jobs = [
            (source, level)
            for level in levels
            for source in sorted(CORE.rglob("*.cpp"))
            if level == "baseline" or source.name.endswith(".simd.cpp")
        ]
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            objects = list(pool.map(lambda job: self.compile_core_file(*job), jobs))
        library = self.compiler.library_filename("kanal", output_dir=self.build_temp)
        if self.is_stale(library, objects):
            # An archive that is updated in place keeps members whose sources are gone.
            Path(library).unlink(missing_ok=True)
            self.compiler.create_static_lib(objects, "kanal", output_dir=self.build_temp)
        return library

    def compile_core_file(self, source: Path, level: str) -> str:
        folder = os.path.join(self.build_temp, level)
        [target] = self.compiler.object_filenames([str(source)], output_dir=folder)
        if self.is_stale(target, [str(source), __file__, *HEADERS]):
            self.compiler.compile(
                [str(source)],
                output_dir=folder,
                macros=[("KANAL_LEVEL", level), ("KANAL_X86_LEVELS", str(int(targets_x86_64())))],
                include_dirs=[str(CORE)],
                extra_postargs=self.flags["all"] + self.strict + self.flags[level],
            )
        return target

    def is_stale(self, target: str, sources: list[str]) -> bool:
        if self.force or not os.path.exists(target):
            return True
        return os.path.getmtime(target) < max(map(os.path.getmtime, sources))


class BuildModules(BuildCore):
    description = "build the C++ library and the Python modules"

    def build_extensions(self) -> None:
        super().build_extensions()
        for extension in self.extensions:
            is_generated = Path(extension.sources[0]).parent.name != "bindings"
            extension.extra_compile_args = self.flags["all"] + ([] if is_generated else self.strict)
            extension.extra_link_args = [] if self.is_msvc else ["-pthread", *self.own_flags]
            extension.extra_objects = [self.library]
            extension.depends += [self.library, *HEADERS]
        self.parallel = self.parallel or os.cpu_count()
        build_ext.build_extensions(self)


def module(source: Path, include: str) -> Extension:
    return Extension(
        f"kanal_core.{source.stem}",
        [source.as_posix()],
        include_dirs=[str(CORE), str(MODULES), include],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_23_API_VERSION")],
        language="c++",
    )


setup(
    packages=[*find_packages("python"), "kanal_core"],
    cmdclass={"build_core": BuildCore, "build_ext": BuildModules},
    ext_modules=[
        *(module(path, pybind11.get_include()) for path in sorted(MODULES.glob("bindings/*.cpp"))),
        *cythonize(
            [module(path, numpy.get_include()) for path in sorted(MODULES.glob("*.pyx"))],
            build_dir="build/cython",
            include_path=["src"],
            language_level=3,
        ),
    ],
)
