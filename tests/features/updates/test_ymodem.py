"""The receiver against lrzsz on a pty, and against senders that lie."""

import os
import random
import subprocess
import tty

import pytest

from appliance.box.console.line import Line
from appliance.errors import BoxError
from appliance.features.updates.ymodem import CAN, EOT, receive
from tests.fuzz.sender import Sender, batch, block, frames_of
from tests.rigs import PATIENCE, need


class NoisyLine(Line):
    """Flips a bit in the bytes at these places in the stream."""

    hits = ()
    count = 0

    def read(self, most, timeout):
        data = bytearray(super().read(most, timeout))
        for hit in self.hits:
            if self.count <= hit < self.count + len(data):
                data[hit - self.count] ^= 0x10
        self.count += len(data)
        return bytes(data)


def from_lrzsz(command, folder, hits=(), max_bytes=1 << 20):
    need(command[0])
    box_end, laptop_end = os.openpty()
    tty.setraw(laptop_end)
    line = NoisyLine(box_end)
    line.hits = hits
    (folder / "in").mkdir()
    sender = subprocess.Popen(command, stdin=laptop_end, stdout=laptop_end, stderr=subprocess.DEVNULL)
    try:
        files = receive(line, folder / "in", max_bytes)
        assert sender.wait(PATIENCE) == 0
        return [(file.name, file.path.read_bytes()) for file in files]
    finally:
        sender.kill()
        sender.wait()
        os.close(box_end)
        os.close(laptop_end)


@pytest.mark.parametrize(("options", "hits"), [([], ()), (["-k", "-f"], (40, 266, 5000, 30_000))])
def test_a_batch_from_lrzsz_arrives_exactly(tmp_path, options, hits):
    """40,000 bytes in short blocks take the block number past 255."""
    files = [
        ("春.cbx", random.Random(0).randbytes(40_001) + b"\x1a\x1a"),
        ("empty", b""),
        ("b", b"\x18" * 1024),
    ]
    for name, content in files:
        (tmp_path / name).write_bytes(content)
    assert from_lrzsz(["sb", *options, *(tmp_path / name for name, _ in files)], tmp_path, hits) == files


@pytest.mark.parametrize(("program", "complaint"), [("sx", "using XMODEM"), ("sb", "too large")])
def test_lrzsz_is_told_to_stop(tmp_path, program, complaint):
    (tmp_path / "a").write_bytes(b"a" * 5000)
    with pytest.raises(BoxError, match=complaint):
        from_lrzsz([program, tmp_path / "a"], tmp_path, max_bytes=4999)


@pytest.mark.parametrize(
    ("sent", "shown"),
    [
        (b"../../escaped", "escaped"),
        ("C:\\原稿\\表.cbp".encode("cp932"), "表.cbp"),
        ("カ\u3099.cbp".encode(), "ガ.cbp"),
        (b"a\x1b[2J\r\n", r"a\x1b[2J\r\n"),
    ],
)
def test_the_senders_name_is_only_shown(tmp_path, sent, shown):
    folder = tmp_path / "a" / "b"
    folder.mkdir(parents=True)
    (file,) = receive(Sender(batch([(sent, b"data")])), folder, 100)
    assert file.name == shown
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [file.path] == [folder / "0"]


@pytest.mark.parametrize(
    ("frames", "complaint"),
    [
        (frames_of(b"a\x005", bytes(9000)), "longer than its sender announced"),
        (frames_of(b"a\x005000", bytes(2048)), "broke off after 2,048 of 5,000"),
        (frames_of(b"a\x00" + b"9" * 900, b""), "too large"),
        (frames_of(b"a\x00-5", b"data"), "did not give the file's size"),
        (frames_of(b"a", b"data"), "did not give the file's size"),
        ([block(0, b"a\x00999"), block(2, b"x"), EOT], "skipped"),
        (batch([(b"a", bytes(4000))] * 2), "too large"),
        (batch([(b"a", b"")] * 17), "more than 16 files"),
        ([block(0, b"a\x00999"), CAN * 5], "cancelled"),
        ([b"\n\x03"], "cancelled"),
        ([], "no file came"),
    ],
)
def test_a_bad_transfer_is_cancelled_with_its_cause(tmp_path, frames, complaint):
    sender = Sender(frames)
    with pytest.raises(BoxError, match=complaint):
        receive(sender, tmp_path, 6000)
    assert sender.cancelled
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) <= 6000
