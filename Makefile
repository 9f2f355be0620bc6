# Each target sets up what it needs, in .venv.
PYTHON ?= python3
DATA ?= ../shared
VENV := .venv
BIN := $(VENV)/bin
NATIVE := $(wildcard native/*.c native/*.h native/*.py)
BENCHMARKS ?= julius whisper delay nonspeech network language

.PHONY: demo test lint sanitize bench clean

demo: $(VENV)/core $(VENV)/extra-litert
	@$(BIN)/python -m appliance.factory.demo $(if $(AUDIO),"$(AUDIO)")

test: $(VENV)/core $(VENV)/extra-test
	CAPTIONBOX_DATA="$(DATA)" $(BIN)/pytest $(TESTS)

lint: $(VENV)/core $(VENV)/extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	for compiler in $(CC) $$(command -v aarch64-linux-gnu-gcc); do for source in native/*.c; do \
	    $$compiler -std=gnu11 -O2 -Wall -Wextra -Wshadow -Wconversion -Werror -c $$source -o /dev/null || exit; \
	done; done

# The core's tests and the fuzzers, on a second copy of the package built with ASan and UBSan.
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
sanitize: $(VENV)/core $(VENV)/extra-test
	CFLAGS="$(SANITIZERS) -g -fno-wrapv" LDFLAGS="$(SANITIZERS)" \
	    $(BIN)/python setup.py -q build --force --build-base build/sanitize --build-lib build/sanitize/lib
	cd build/sanitize/lib && CAPTIONBOX_DATA="$(abspath $(DATA))" ASAN_OPTIONS=detect_leaks=0 \
	    LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
	    $(abspath $(BIN))/pytest -q -s -o pythonpath="$$PWD $(CURDIR)" $(CURDIR)/tests/core

bench: $(VENV)/core $(VENV)/extra-bench
	@for name in $(BENCHMARKS); do $(BIN)/python -m bench.$$name "$(DATA)" || failed=1; done; test -z "$$failed"

clean:
	rm -rf $(VENV) build *.egg-info appliance/recognizer/_core*.so

# Set-up talks on standard error, so that a piped demo prints only its pages.
$(BIN)/python:
	@echo "Setting up $(VENV)" >&2
	@$(PYTHON) -m venv $(VENV) >&2 || { rm -rf $(VENV); \
	    echo "Needs Python 3.11 or later with venv: apt install python3-venv" >&2; exit 2; }

$(VENV)/core: pyproject.toml setup.py $(NATIVE) | $(BIN)/python
	@echo "Compiling the decoder and installing captionbox" >&2
	@$(BIN)/pip install --quiet --disable-pip-version-check --editable . >&2
	@touch $@

$(VENV)/extra-%: pyproject.toml | $(VENV)/core
	@echo "Installing the extra '$*'" >&2
	@$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[$*]" >&2
	@touch $@

-include systemd/install.mk
