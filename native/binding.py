"""Builds the C core as `appliance.recognizer._core`. setup.py runs this at install."""

import os
from pathlib import Path

from cffi import FFI

NATIVE = Path(__file__).parent
# Contraction is off so that x86 and ARM compute the same features.
FLAGS = [
    "-std=gnu11",
    "-O3",
    "-fno-math-errno",
    "-ffp-contract=off",
    "-fvisibility=hidden",
    "-Wall",
    "-Wextra",
]

header = (NATIVE / "decoder.h").read_text(encoding="utf-8")
builder = FFI()
builder.cdef("\n".join(line for line in header.splitlines() if not line.startswith("#")))
builder.set_source(
    "appliance.recognizer._core",
    '#include "decoder.h"',
    sources=[os.path.relpath(path) for path in sorted(NATIVE.glob("*.c"))],
    depends=[os.path.relpath(path) for path in sorted(NATIVE.glob("*.h"))],
    include_dirs=[os.path.relpath(NATIVE)],
    libraries=["m"],
    extra_compile_args=FLAGS,
)
