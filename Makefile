# Each target sets up what it needs, in .venv. docs/development.md describes them.
PYTHON ?= python3
DATA ?= ../shared
VENV := .venv
BIN := $(VENV)/bin
NATIVE := $(wildcard native/*.c native/*.h native/*.py)
# Every module in bench/ that runs by itself, but for the peers that others start.
BENCHMARKS ?= $(filter-out %_peer,$(basename $(notdir $(shell grep -l '^if __name__' bench/*.py))))

.PHONY: demo test dev lint sanitize fuzz bench clean

demo: $(VENV)/extra-litert
	@$(BIN)/captionbox demo $(if $(AUDIO),-- "$$AUDIO")

test: $(VENV)/extra-test
	CAPTIONBOX_DATA="$(DATA)" $(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile $(TESTS)

# All that the tests and the linters can use, torch among it.
dev: $(VENV)/extra-dev
	@touch $(VENV)/extra-litert $(VENV)/extra-test

lint: $(VENV)/extra-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	for compiler in $(CC) $$(command -v aarch64-linux-gnu-gcc); do for source in native/*.c; do \
	    $$compiler -std=gnu11 -O2 -Wall -Wextra -Wshadow -Wconversion -Werror -c $$source -o /dev/null || exit; \
	done; done

# The core's tests and the fuzzers, on a second copy of the package built with ASan and UBSan.
# The kernels' comparison is left out: it is a program of its own, and QEMU cannot run under ASan.
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
sanitize: $(VENV)/extra-test
	rm -rf build/sanitize
	CFLAGS="$(SANITIZERS) -g -fno-wrapv" LDFLAGS="$(SANITIZERS)" \
	    $(BIN)/python setup.py -q build --build-base build/sanitize --build-lib build/sanitize/lib
	cd build/sanitize/lib && CAPTIONBOX_DATA="$(abspath $(DATA))" ASAN_OPTIONS=detect_leaks=0 \
	    LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
	    "$(CURDIR)/$(BIN)/pytest" -q --capture=sys -o pythonpath="'$$PWD' '$(CURDIR)'" \
	    -k "not test_kernels_agree_at_the_ends" "$(CURDIR)/tests/recognizer" "$(CURDIR)/tests/fuzz" $(TESTS)

fuzz: $(VENV)/extra-test
	$(BIN)/python -m tests.fuzz $(FUZZ)

bench: $(VENV)/extra-bench
	@for name in $(BENCHMARKS); do $(BIN)/python -m bench.$$name "$(DATA)" || failed="$$failed $$name"; done; \
	    [ -z "$$failed" ] || { echo "These benchmarks did not finish:$$failed" >&2; exit 2; }

clean:
	rm -rf $(VENV) build *.egg-info appliance/recognizer/_core*.so

# Set-up talks on standard error, so that a piped demo prints only its pages.
$(BIN)/python:
	@echo "Setting up $(VENV)" >&2
	@$(PYTHON) -c 'import sys, ensurepip; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || \
	    { echo "captionbox needs Python 3.11 or later with venv: apt install python3-venv" >&2; exit 2; }
	@$(PYTHON) -m venv $(VENV) >&2 || { rm -rf $(VENV); exit 2; }

$(VENV)/extra-%: pyproject.toml setup.py $(NATIVE) | $(BIN)/python
	@echo "Compiling the decoder, and installing captionbox with its extra '$*'" >&2
	@$(BIN)/pip install -qq --disable-pip-version-check --editable ".[$*]" >&2
	@touch $@

-include systemd/install.mk
