"""The receiver against lrzsz on a pty, and against senders that lie."""

import os
import random
import socket
import subprocess
import tty

import pytest

from appliance.box.console.line import Hangup, Line
from appliance.bundles.container import MAGIC
from appliance.errors import BoxError
from appliance.features.updates.ymodem import ACK, CAN, EOT, NAK, WANT_CRC, receive, send
from tests.fuzz.sender import Sender, batch, block, frames_of
from tests.rigs import PATIENCE, need


class NoisyLine(Line):
    """Flips a bit in the bytes at these places in the stream."""

    hits = ()
    count = 0
    pulled_at = float("inf")

    def read(self, most, timeout):
        if self.count > self.pulled_at:
            raise Hangup
        data = bytearray(super().read(most, timeout))
        for hit in self.hits:
            if self.count <= hit < self.count + len(data):
                data[hit - self.count] ^= 0x10
        self.count += len(data)
        return bytes(data)


def from_lrzsz(command, folder, hits=(), max_bytes=1 << 20, pulled_at=float("inf")):
    need(command[0])
    box_end, laptop_end = os.openpty()
    tty.setraw(laptop_end)
    line = NoisyLine(box_end)
    line.hits, line.pulled_at = hits, pulled_at
    (folder / "in").mkdir(exist_ok=True)
    if command[0] == "sz":  # a terminal shows the invitation, which so never reaches the sender
        command = ["sh", "-c", 'head -c1 >/dev/null; exec "$@"', "-", *command]
    sender = subprocess.Popen(command, stdin=laptop_end, stdout=laptop_end, stderr=subprocess.DEVNULL)
    try:
        files = receive(line, folder / "in", max_bytes, unfinished=folder / "unfinished")
        assert line.count <= pulled_at
        assert sender.wait(PATIENCE) == 0
        return [(file.name, file.path.read_bytes()) for file in files]
    finally:
        sender.kill()
        sender.wait()
        os.close(box_end)
        os.close(laptop_end)


@pytest.mark.parametrize(
    ("options", "hits"),
    [
        (["sb"], ()),
        (["sb", "-k", "-f"], (40, 266, 5000, 30_000)),
        (["sz", "-e"], ()),
        (["sz", "-w", "4096"], (50, 5000, 30_000)),
    ],
)
def test_a_batch_from_lrzsz_arrives_exactly(tmp_path, options, hits):
    """40,000 bytes in short blocks take the block number past 255."""
    files = [
        ("春.cbx", random.Random(0).randbytes(40_001) + b"\x1a\x1a"),
        ("empty", b""),
        ("b", b"\x18" * 1024),
    ]
    for name, content in files:
        (tmp_path / name).write_bytes(content)
    assert from_lrzsz([*options, *(tmp_path / name for name, _ in files)], tmp_path, hits) == files


@pytest.mark.parametrize(
    ("program", "complaint"), [("sx", "using XMODEM"), ("sb", "too large"), ("sz", "too large")]
)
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


@pytest.mark.parametrize("first", [["sb", "-k"], ["sz"]])
def test_a_transfer_that_breaks_off_goes_on_from_there(tmp_path, first):
    """The second cable carries too little for the whole file, and the file has another name by then."""
    content = MAGIC + random.Random(0).randbytes(900_000)
    for name, data in (("a", content), ("b", content), ("other", MAGIC + content[:8:-1] + b"!")):
        (tmp_path / name).write_bytes(data)
    with pytest.raises(Hangup):
        from_lrzsz([*first, tmp_path / "a"], tmp_path, pulled_at=700_000)
    assert from_lrzsz(["sz", tmp_path / "other"], tmp_path) == [("other", (tmp_path / "other").read_bytes())]
    assert from_lrzsz(["sz", tmp_path / "b"], tmp_path, pulled_at=400_000) == [("b", content)]
    assert not any((tmp_path / "unfinished").iterdir())


class TeraTerm(Sender):
    """Once it has sent a block, C does not make it send that block again."""

    sent = None

    def write(self, data):
        if data != WANT_CRC or self.sent is not self.frames[0]:
            super().write(data)
            self.sent = self.frames[0] if self._on_the_wire and self.frames else None


@pytest.mark.parametrize("frame", [0, 1, 2])
@pytest.mark.parametrize("place", [0, 1, 20, -1])
def test_tera_term_recovers_from_an_error_in_its_first_blocks(tmp_path, frame, place):
    frames = batch([(b"a", content := bytes(range(256)) * 9)])
    to_hit = [frames[frame]]

    def outward(data):
        sent = bytearray(data)
        if data in to_hit:
            sent[place] ^= 0x40
            to_hit.clear()
        return bytes(sent)

    (file,) = receive(TeraTerm(frames, outward), tmp_path, 9999)
    assert file.path.read_bytes() == content and not to_hit


def test_lrzsz_receives_a_file_exactly(tmp_path):
    need("rb")
    content = random.Random(0).randbytes(300_000) + b"\x1a"
    ours, theirs = socket.socketpair()
    command = ["rb", "--errors", "100000"]
    with (
        ours,
        theirs,
        subprocess.Popen(command, stdin=theirs, stdout=theirs, stderr=subprocess.DEVNULL, cwd=tmp_path),
    ):
        send(Line(ours.fileno()), "box.cbk", content)
    assert (tmp_path / "box.cbk").read_bytes() == content


@pytest.mark.parametrize(
    ("answers", "complaint"),
    [([], "did not ask"), ([b"\x03"], "cancelled"), ([b"C", b"", ACK, b"C", *[NAK] * 10], "broke off")],
)
def test_a_file_that_the_terminal_does_not_take_is_an_error(answers, complaint):
    terminal = Sender([])
    terminal.read = lambda *_: answers.pop(0) if answers else b""
    with pytest.raises(BoxError, match=complaint):
        send(terminal, "a", b"data")


def test_a_sender_that_greets_in_zmodem_may_go_on_in_ymodem(tmp_path):
    sender = Sender(batch([(b"a", b"data")]))
    sender._on_the_wire = b"rz\r**\x18B00000000000000\r\x8a\x11"
    (file,) = receive(sender, tmp_path, 100)
    assert file.path.read_bytes() == b"data"
