"""The one thing pyproject.toml cannot say: compile the C core."""

from setuptools import setup

setup(cffi_modules=["native/binding.py:builder"])
