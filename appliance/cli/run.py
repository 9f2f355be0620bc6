"""`captionbox run`: the appliance itself."""

import argparse
import signal
from pathlib import Path

from appliance.cli.model import open_recognizer
from appliance.config import Config, load_config
from appliance.panel.monitor import Monitor
from appliance.supervisor import Supervisor


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config", type=Path, metavar="FILE", help="settings in TOML; default: the default input, no encoder"
    )


def run(args: argparse.Namespace) -> int:
    config = load_config(args.config) if args.config else Config()
    model_options = argparse.Namespace(
        bundle=Path(config.model.bundle) if config.model.bundle else None,
        front_end=None if config.model.front_end == "best" else config.model.front_end,
    )
    supervisor = Supervisor(config, open_recognizer(model_options))
    for signal_number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(signal_number) is not signal.SIG_IGN or signal_number != signal.SIGHUP:  # nohup
            signal.signal(signal_number, lambda *_: supervisor.stop())
    monitor = Monitor(supervisor.status)
    supervisor.listeners.append(monitor.record)
    try:
        supervisor.run()
    finally:
        monitor.close()
    return 0
