"""The one thing pyproject.toml cannot say: compile the C core."""

import os
import shlex
import shutil
import sys
import sysconfig
from pathlib import Path

from setuptools import setup

compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC") or "cc")[0]
if not shutil.which(compiler):
    sys.exit(f"captionbox needs a C compiler ({compiler}): apt install gcc libc6-dev python3-dev")
if not Path(sysconfig.get_path("include"), "Python.h").exists():
    sys.exit("captionbox needs Python's C headers: apt install python3-dev")

setup(cffi_modules=["native/binding.py:builder"])
