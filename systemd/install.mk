# `make install`: the program in a virtual environment of its own, and what systemd and udev need.
# With DESTDIR the files are only staged; the user and the folder's owner then come at the first boot.
PYTHON ?= python3
PREFIX ?= /opt/captionbox
BOARD ?= auto
EXTRAS ?= litert,panel,desk
PROGRAM = $(DESTDIR)$(PREFIX)
UNITS = $(DESTDIR)/etc/systemd/system
HELPER_UNITS = captionbox-system.socket captionbox-system@.service

PIP = umask 022 && "$(PROGRAM)/bin/python" -m pip install --quiet --disable-pip-version-check
comma := ,
EXTRA_LIST = $(subst $(comma), ,$(EXTRAS))
# The box captions without its panel, so that is installed apart, and may fail.
NEEDED = $(subst $() ,$(comma),$(strip $(filter-out panel,$(EXTRA_LIST))))
LIST_PANEL = import tomllib; \
    print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["panel"], sep="\n")

.PHONY: install install-program install-system release uninstall

install: install-program install-system
ifeq ($(DESTDIR),)
	systemd-sysusers captionbox.conf
	systemd-tmpfiles --create captionbox.conf
	if [ -d /run/systemd/system ]; then \
	    udevadm control --reload && udevadm trigger && systemctl daemon-reload && systemctl restart captionbox; \
	fi
endif

install-program:
	umask 022 && $(PYTHON) -m venv "$(PROGRAM)"
	$(PIP) ".[$(NEEDED)]"
ifneq ($(filter panel,$(EXTRA_LIST)),)
	$(PYTHON) -c '$(LIST_PANEL)' > "$(PROGRAM)/panel.txt"
	@$(PIP) --requirement "$(PROGRAM)/panel.txt" || \
	    echo "The panel's libraries could not be installed. Captions will work; the panel and GPIO pins will not." >&2
endif
	printf '#!%s\nfrom appliance.cli import main\n\nraise SystemExit(main())\n' "$(PREFIX)/bin/python" \
	    > "$(PROGRAM)/bin/captionbox"
	install -D -m 644 -t "$(PROGRAM)/share/doc" docs/*.md
	install -D -m 644 -t "$(PROGRAM)/share/snmp" systemd/CAPTIONBOX-MIB.txt systemd/captionbox.snmpd.conf
	install -d "$(DESTDIR)/usr/local/bin"
	ln -sf "$(PREFIX)/bin/captionbox" "$(DESTDIR)/usr/local/bin/captionbox"

install-system:
	@[ "$(BOARD)" = auto ] || [ -f "board/$(BOARD).toml" ] || \
	    { echo "There is no board/$(BOARD).toml; give BOARD=auto, x86 or rpi4" >&2; exit 2; }
	install -d "$(UNITS)/multi-user.target.wants"
	sed -e 's|/opt/captionbox|$(PREFIX)|' -e 's|--board auto|--board $(BOARD)|' systemd/captionbox.service \
	    > "$(UNITS)/captionbox.service"
	for unit in $(HELPER_UNITS); do sed 's|/opt/captionbox|$(PREFIX)|' systemd/$$unit > "$(UNITS)/$$unit"; done
	cd "$(UNITS)" && chmod 644 captionbox.service $(HELPER_UNITS)
	ln -sf ../captionbox.service "$(UNITS)/multi-user.target.wants/captionbox.service"
	install -D -m 644 systemd/captionbox.sysusers "$(DESTDIR)/etc/sysusers.d/captionbox.conf"
	install -D -m 644 systemd/captionbox.tmpfiles "$(DESTDIR)/etc/tmpfiles.d/captionbox.conf"
	install -D -m 644 -t "$(DESTDIR)/etc/udev/rules.d" board/*.rules
	install -d -m 700 "$(DESTDIR)/var/lib/captionbox"

# On a machine like the box: the same CPU type and Python. docs/updates.md has the next steps.
release:
	rm -rf build/release
	$(PYTHON) -m venv build/release/venv
	build/release/venv/bin/pip wheel --quiet --disable-pip-version-check --wheel-dir build/release/wheels ".[$(EXTRAS)]"
	build/release/venv/bin/pip install --quiet --disable-pip-version-check --no-index build/release/wheels/*.whl
	build/release/venv/bin/captionbox release build build/release/wheels -o build/captionbox.cbr

# The state folder and its user stay, since the as-run log may have to be kept.
uninstall:
	if [ -z "$(DESTDIR)" ] && [ -d /run/systemd/system ]; then systemctl stop captionbox captionbox-system.socket; fi
	if [ -f "$(PROGRAM)/pyvenv.cfg" ]; then rm -r "$(PROGRAM)"; fi
	rm -f "$(DESTDIR)/usr/local/bin/captionbox" "$(UNITS)/captionbox.service" \
	    "$(UNITS)/multi-user.target.wants/captionbox.service" "$(DESTDIR)/etc/sysusers.d/captionbox.conf" \
	    "$(DESTDIR)/etc/tmpfiles.d/captionbox.conf" \
	    $(patsubst %,"$(UNITS)/%",$(HELPER_UNITS)) \
	    $(patsubst board/%,"$(DESTDIR)/etc/udev/rules.d/%",$(wildcard board/*.rules))
