"""What is fuzzed. A target makes one damaged input and uses it; all that it may raise is a BoxError."""

import binascii
import copy
import gzip
import hashlib
import lzma
import math
import struct
import zlib
from dataclasses import replace

import msgpack
import numpy as np

from appliance.audio.files import read_audio
from appliance.bundles.bundle import Bundle, load_bundle, save_bundle
from appliance.bundles.changes import apply_update, save_update, update_of
from appliance.bundles.container import ALIGNMENT, MAGIC, VERSION, read_container, write_container
from appliance.bundles.signatures import TrustedKeys, generate_key, sign_file
from appliance.bundles.voice import load_any_pack
from appliance.errors import BoxError
from appliance.factory.bulletin import RECORDING
from appliance.features.updates import ymodem
from appliance.language.mixture import mix
from appliance.recognizer.stream import Recognizer
from appliance.workshop.acoustic.importer import import_front_ends
from appliance.workshop.language.julius import import_julius
from tests.fuzz import samples
from tests.fuzz.mutations import damage_bytes, damage_table, damage_text
from tests.fuzz.sender import Sender, batch, block

TARGETS = ("signed_file", "section_table", "bundle", "pack", "voice", "hmmdefs", "binhmm", "arpa", "ymodem")
TARGETS += ("language_update", "zmodem")


class Targets:
    """Each target takes a `random` and an empty folder."""

    def __init__(self, folder):
        self._paths = [samples.tiny_bundle(folder / f"{tied}.cbx", tied) for tied in (False, True)]
        self._bundle = load_bundle(self._paths[0])
        self._pack = samples.tiny_pack(folder / "pack.cbp", self._paths[0])
        self._voice = samples.tiny_voice(folder / "voice.cbp", self._bundle)
        save_update(*self._paths, folder / "update.cbu")
        self._update = update_of(read_container(folder / "update.cbu"), "update")
        self._speech = read_audio(RECORDING)[:24_000]
        self._keys = TrustedKeys(folder)
        self._keys.add(generate_key(folder / "k.key", folder / "k.pub"))
        sign_file(self._paths[0], folder / "k.key", folder / "signed.cbx")
        self._signed = (folder / "signed.cbx").read_bytes()

    def signed_file(self, random, folder):
        """No change at all to a signed file may pass."""
        damaged = damage_bytes(random, self._signed)
        if random.random() < 0.3:
            signature = damage_bytes(random, self._signed[-129:-32])
            damaged = self._signed[:-129] + signature + hashlib.sha256(signature).digest()
        (folder / "x.cbx").write_bytes(damaged)
        self._keys.check(read_container(folder / "x.cbx"), "x.cbx")
        assert damaged == self._signed

    def section_table(self, random, folder):
        """The table of contents is damaged, and its hash made right again."""
        data = self._paths[0].read_bytes()
        (length,) = struct.unpack_from("<I", data, 12)
        table, sections = data[48 : 48 + length], data[48 + length + -(48 + length) % ALIGNMENT :]
        if random.random() < 0.5:
            table = damage_bytes(random, table)
        else:
            entries = msgpack.unpackb(table)
            damage_table(random, entries)
            table = msgpack.packb(entries)
        prefix = struct.pack("<8sII", MAGIC, VERSION, len(table))
        table += bytes(-(48 + len(table)) % ALIGNMENT)
        (folder / "x.cbx").write_bytes(prefix + hashlib.sha256(prefix + table).digest() + table + sections)
        self._decode(Recognizer(load_bundle(folder / "x.cbx")))

    def bundle(self, random, folder):
        """Arrays and settings are damaged under valid hashes, so that they reach the C core."""
        contents = copy.deepcopy(read_container(random.choice(self._paths)).contents)
        for _ in range(random.choice([1, 1, 2])):
            damage_table(random, contents)
        write_container(folder / "x.cbx", contents)
        self._decode(Recognizer(load_bundle(folder / "x.cbx"), keep_lattice=random.random() < 0.5))

    def pack(self, random, folder):
        contents = read_container(self._pack).contents
        body = msgpack.unpackb(zlib.decompress(contents["body"]))
        if in_body := random.random() < 0.8:
            damage_table(random, body)
        contents["body"] = np.frombuffer(zlib.compress(msgpack.packb(body)), np.uint8)
        if not in_body:
            damage_table(random, contents)
        write_container(folder / "x.cbp", contents)
        self._decode(mix(self._bundle, [load_any_pack(folder / "x.cbp")]).recognizer(None))

    def voice(self, random, folder):
        contents = copy.deepcopy(read_container(self._voice).contents)
        damage_table(random, contents)
        write_container(folder / "x.cbp", contents)
        self._decode(mix(self._bundle, [load_any_pack(folder / "x.cbp")]).recognizer(None))

    def hmmdefs(self, random, folder):
        files = {"hmmdefs": samples.hmmdefs(random.random() < 0.5), "list": samples.TRIPHONE_LIST.encode()}
        name = "list" if random.random() < 0.1 else "hmmdefs"
        if random.random() < 0.1:
            files[name] = damage_bytes(random, gzip.compress(files[name], mtime=0))
        else:
            files[name] = damage_text(random, files[name])
        self._import_acoustic(files, folder)

    def binhmm(self, random, folder):
        self._import_acoustic({"model": damage_bytes(random, samples.binhmm(random.random() < 0.5))}, folder)

    def arpa(self, random, folder):
        files = {"arpa": samples.ARPA.encode(), "dict": samples.DICTIONARY.encode()}
        name = random.choice(list(files))
        files[name] = damage_text(random, files[name])
        _write(files, folder)
        language = import_julius(folder / "arpa", folder / "dict")
        self._save_and_decode(Bundle("x", self._bundle.front_ends, language), folder)

    def ymodem(self, random, folder):
        """Through noise, a file arrives exactly or not at all. A lying sender stays within bounds."""
        sizes = random.choices([0, 1, 127, 128, 129, 1024, 1025, 3000], k=random.randint(1, 3))
        contents = [random.randbytes(size) for size in sizes]
        frames = batch([(b"../a.cbx", content) for content in contents], random.choice([128, 1024]))
        if lying := random.random() < 0.5:
            at = random.choice([0, random.randrange(len(frames))])
            number = random.choice([at, at, 0, random.randrange(256)])
            frames[at] = block(number, damage_bytes(random, frames[at][3:-2])[:1024])
        noise = random.choice([0, 0.05, 0.3])
        sender = Sender(
            frames,
            outward=lambda frame: _hit(random, frame) if random.random() < noise else frame,
            back=lambda answer: b"" if random.random() < noise / 2 else answer,
        )
        try:
            files = ymodem.receive(sender, folder, max_bytes=8000)
        finally:
            assert sum(path.stat().st_size for path in folder.iterdir()) <= 8000
            assert sender.waited < 600
        assert all(file.path.parent == folder and file.name.isprintable() for file in files)
        assert lying or [file.path.read_bytes() for file in files] == contents[: len(files)]

    def language_update(self, random, folder):
        """Its body is damaged before it is compressed. It makes the very bundle, or none."""
        body = lzma.compress(damage_bytes(random, lzma.decompress(self._update.body)), preset=0)
        update = replace(self._update, body=np.frombuffer(body, np.uint8))
        apply_update(update, read_container(self._paths[0]), folder / "x.cbx")
        assert (folder / "x.cbx").read_bytes() == self._paths[1].read_bytes()

    def zmodem(self, random, folder):
        """A sender that heeds no answer. Its file arrives exactly, or not at all."""
        content = random.randbytes(random.choice([0, 1, 3000]))
        stream = b"".join(
            [
                b"rz\r**\x18B00000000000000\r\x8a",
                _zmodem_frame(4, 0, b"a\0%d\0" % len(content), b"k"),
                _zmodem_frame(10, 0, content, b"h"),
                _zmodem_frame(11, len(content)),
                _zmodem_frame(8, 0),
            ]
        )
        sender = Sender([])
        sender._on_the_wire = sent = random.choice(
            [stream, damage_bytes(random, stream), _hit(random, stream)]
        )
        try:
            offers = max(sent.count(b"a\0%d\0" % len(content)), 1)  # damage may repeat the whole file
            arrived = [file.path.read_bytes() for file in ymodem.receive(sender, folder, 8000)]
            assert set(arrived) == {content} and len(arrived) <= offers
        except BoxError:
            assert sent != stream and sender.waited < 600
            raise

    def _import_acoustic(self, files, folder):
        _write(files, folder)
        self._save_and_decode(Bundle("x", import_front_ends(folder), self._bundle.language), folder)

    def _save_and_decode(self, bundle, folder):
        save_bundle(bundle, folder / "x.cbx")
        self._decode(Recognizer(load_bundle(folder / "x.cbx")))

    def _decode(self, recognizer):
        words = recognizer.feed(self._speech) + recognizer.tentative()
        recognizer.tentative_phones()
        recognizer.decoder.lattice()
        for word in words + recognizer.finish():
            assert 0 <= word.start <= word.end <= word.settled and math.isfinite(word.confidence), word


def _zmodem_frame(kind, position, data=b"", end=b""):
    def escaped(part):
        return b"".join(
            bytes([0x18, byte ^ 0x40] if byte & 0x7F in b"\x11\x13\x18" else [byte]) for byte in part
        )

    def check(part):
        return escaped(binascii.crc_hqx(part, 0).to_bytes(2, "big"))

    fields = bytes([kind]) + position.to_bytes(4, "little")
    packet = escaped(data) + b"\x18" + end + check(data + end) if end else b""
    return b"*\x18A" + escaped(fields) + check(fields) + packet


def _write(files, folder):
    for name, data in files.items():
        (folder / name).write_bytes(data)


def _hit(random, frame):
    """Only damage that a CRC-16 is sure to catch: it lets one in 65,536 of the rest through."""
    at = random.randrange(len(frame))
    changed = frame[:at] + bytes([frame[at] ^ random.randrange(1, 256)]) + frame[at + 1 :]
    return random.choice([changed, changed, frame[:at], random.randbytes(1) + frame, b""])
