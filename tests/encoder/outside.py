"""Decoders that we did not write."""

import subprocess
from pathlib import Path

import pytest

from tests.rigs import need

PEERS = Path(__file__).parent / "peers"


def node(script, data, *arguments):
    need("node")
    if not (PEERS / "node_modules").is_dir():
        pytest.skip("needs aribb24.js and Shaka Player: npm install --prefix tests/encoder/peers")
    done = subprocess.run(["node", PEERS / script, *arguments], input=data, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()[-2000:]
    return done.stdout


def mediainfo_trace(path):
    need("mediainfo")
    command = ["mediainfo", "--ParseSpeed=1", "--Details=1", path]
    return subprocess.run(command, capture_output=True, check=True).stdout.decode(errors="replace")
