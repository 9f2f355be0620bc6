"""`captionbox run`: the appliance itself."""

import argparse
import os
import signal
from contextlib import ExitStack, closing
from pathlib import Path

from appliance.box.decoder.worker import Worker
from appliance.box.state import claimed, default_folder
from appliance.features.updates.software import launcher


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config",
        type=Path,
        metavar="FILE",
        help="settings in TOML; default: settings.toml in the state folder",
    )
    parser.add_argument(
        "--state",
        type=Path,
        metavar="DIR",
        help=f"for settings, models and logs; default: {default_folder()}",
    )
    parser.add_argument(
        "--board",
        metavar="NAME",
        help="whose defaults to start from: x86, rpi4, auto (one of those two) or simulator; "
        "default: the simulator if there is no sound card and no --config, otherwise none",
    )


def run(args: argparse.Namespace) -> int:
    state = (args.state or default_folder()).absolute()
    options = {"--state": state, "--config": args.config, "--board": args.board}
    arguments = ["run", *(f"{name}={value}" for name, value in options.items() if value)]
    is_under_systemd, restarts = "NOTIFY_SOCKET" in os.environ, []

    def restart(*_: object) -> None:
        restarts.append(True)
        signal.raise_signal(signal.SIGTERM)

    with ExitStack() as resources:
        resources.enter_context(claimed(state))
        launcher.hand_over(state, arguments)
        signal.signal(launcher.RESTART, restart)
        worker = resources.enter_context(closing(Worker()))

        # Only now, so that the decoder's process starts up beside this one.
        from appliance.cli.startup import run_box

        run_box(state, args.config, args.board, worker)
    if restarts and not is_under_systemd:
        launcher.start_again(arguments)
    return 0
