"""Ancillary packets, on the serial line and in a transport stream, and the timing of both kinds of stream."""

import json
import re
import struct
import subprocess
from itertools import pairwise

import pytest
import reedsolo
from hypothesis import given, settings
from hypothesis import strategies as st

from appliance.cli.output import SUFFIXES, format_for
from appliance.encoder import b24, b37
from appliance.encoder.b24_reader import B24Reader
from appliance.encoder.protocols import make_protocol
from appliance.encoder.settings import EncoderSettings
from appliance.encoder.transport_stream import ancillary_stream, transport_stream
from appliance.events import Page
from tests.encoder.outside import mediainfo_trace
from tests.rigs import ffmpeg, need

FULL = ("あいうえおかきくけこさしすせそ", "漢字カタカナー「全角」１５字。")
PAGES = [Page(FULL, 0.5, 1.5), Page(("字幕です",), 1.5, 2.0, colour="cyan")]
CODEC = reedsolo.RSCodec(6, nsize=254, fcr=0, prim=0x11D, generator=2)


def chunks(data, size):
    assert len(data) % size == 0
    return [data[at : at + size] for at in range(0, len(data), size)]


def on_the_wire(*screens):
    protocol = make_protocol(EncoderSettings(protocol="b37"))
    return chunks(b"".join(protocol.idle() + protocol.encode(lines) for lines in screens), 262)


def test_the_wire_has_whole_packets_that_count_up():
    packets = on_the_wire(*[FULL, ()] * 5)
    for number, packet in enumerate(packets):
        assert packet[:6] == bytes.fromhex("00FFFF 5FDFFF") and packet[-1] == sum(packet[3:-1]) % 256
        header = bytes([0x80 | number % 16, 0, 0x61, 0x28 if number % 2 else 0x20])
        assert packet[6:23] == header + bytes.fromhex("CB 01 000201 2100010001 3A BC 47")
    assert B24Reader().push(b"".join(packets)) == [FULL, ()] * 5


@settings(max_examples=15)
@given(st.lists(st.text("あ漢ア髙1", max_size=25), max_size=2), st.sets(st.integers(0, 253), max_size=3))
def test_reedsolo_makes_the_same_parity_and_mends_three_bytes_with_it(lines, damaged):
    packetizer = b37.Packetizer()
    for words in [*packetizer.statement(lines), packetizer.dummy()]:
        assert len(words) == 255 and CODEC.encode(words[1:249]) == words[1:]
        received = bytes(byte ^ 0x5A * (at in damaged) for at, byte in enumerate(words[1:]))
        assert CODEC.decode(received)[0] == words[1:249]


def test_a_crc_is_never_split_between_two_packets():
    first, last = b37.Packetizer().statement(["あ" * 19] * 2)  # 185 bytes, unless it is padded
    assert (first[2], last[2], last[6:14]) == (0x41, 0x21, b"\xff" * 8)
    assert 183 - last[20] == 2  # what the adaptation field leaves


def units_of(stream):
    """The clock readings, and each PES packet with the reading before it and its PTS, in seconds."""
    clocks, units = [], []
    for packet in chunks(stream, 188):
        pid = int.from_bytes(packet[1:3]) & 0x1FFF
        if pid == 0x1FF:
            assert packet[5] == 0x10
            clocks.append((int.from_bytes(packet[6:12]) >> 15) / 90_000)
        elif pid == 0x130:
            payload = packet[5 + packet[4] if packet[3] & 0x20 else 4 :]
            if packet[1] & 0x40:
                high, middle, low = struct.unpack(">BHH", payload[9:14])
                pts = ((high >> 1 & 7) << 30 | middle >> 1 << 15 | low >> 1) / 90_000
                units.append([clocks[-1], pts, payload[14:]])
            else:
                units[-1][2] += payload
    return clocks, units


def user_words(st_2038):
    """Checks each 10-bit word as SMPTE ST 291 lays down."""
    bits = f"{int.from_bytes(st_2038):0{8 * len(st_2038)}b}"
    assert (bits[:7], int(bits[7:18], 2), bits[30 + 2590 :]) == ("0000000", 19, "1111")
    *words, checksum = (int(word, 2) for word in chunks(bits[30 : 30 + 2590], 10))
    assert all((word & 0x1FF).bit_count() % 2 == 0 for word in words)
    assert all(word >> 8 in (1, 2) for word in [*words, checksum])
    assert words[:3] == [0x25F, 0x1DF, 0x2FF] and sum(words) % 512 == checksum % 512
    return bytes(word & 0xFF for word in words[3:])


@st.composite
def programmes(draw):
    pages, time = [], 0.0
    for gap, length in draw(
        st.lists(st.tuples(st.sampled_from([0, 0.04, 0.3, 5]), st.floats(0.1, 3)), max_size=4)
    ):
        pages.append(Page((f"第{'一二三四'[len(pages)]}",), time + gap, time := time + gap + length))
    return pages


@given(programmes())
def test_a_stream_has_a_clock_every_100_ms_and_management_data_ahead_of_each_text(pages):
    clocks, units = units_of(transport_stream(pages))
    assert all(0 < later - earlier <= 0.1 for earlier, later in pairwise(clocks))
    assert all(clock <= pts < clock + 0.6 for clock, pts, _ in units) and clocks[-1] >= units[-1][1]
    management = [pts for _, pts, data in units if data == b24.management_packet()]
    texts = [(pts, lines) for _, pts, data in units for lines in B24Reader().push(data)]
    assert all(any(0.1 <= pts - sent <= 0.6 for sent in management) for pts, _ in texts)
    assert all(b24.management_packet() in (one[2], other[2]) for one, other in pairwise(units))
    assert texts[-1][1] == ()
    visible = [page for page in pages if page.cleared > 0.1002]
    assert [lines for _, lines in texts if lines] == [page.lines for page in visible]
    assert [pts for pts, lines in texts if lines] == pytest.approx(
        [max(0.1, p.shown) for p in visible], abs=1e-3
    )


def test_st_2038_has_one_packet_a_frame_with_each_page_on_its_own_frame():
    clocks, units = units_of(ancillary_stream(PAGES))
    assert max(later - earlier for earlier, later in pairwise(clocks)) <= 0.1
    assert [round(pts * 90_000) for _, pts, _ in units] == list(range(0, 3003 * len(units), 3003))
    packets = [user_words(data) for *_, data in units]
    assert [packet[0] & 15 for packet in packets] == [frame % 16 for frame in range(len(packets))]
    assert all(CODEC.check(packet[1:]) == [True] for packet in packets)
    texts = {frame: B24Reader().push(packet) for frame, packet in enumerate(packets) if packet[3] == 0x28}
    assert texts == {3: [()], 15: [FULL], 45: [("字幕です",)], 60: [()]}
    assert all(any(packet[3] == 0x20 for packet in packets[max(0, at - 17) : at - 2]) for at in texts)
    assert {packet[3] for packet in packets} == {0x20, 0x28, 0x3F}


def test_ffprobe_finds_the_ancillary_stream(tmp_path):
    need("ffprobe")
    (tmp_path / "x.ts").write_bytes(ancillary_stream(PAGES))
    command = ["ffprobe", "-v", "error", "-of", "json", "-show_streams", "-count_packets", tmp_path / "x.ts"]
    (stream,) = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["streams"]
    assert (stream["codec_tag_string"], stream["nb_read_packets"]) == ("VANC", "61")


def traced_by_mediainfo(packets, folder):
    """It reads ancillary data only from MXF, so each packet becomes an SMPTE ST 436 element."""
    element = struct.pack(">HHBBHII", 1, 19, 2, 4, 258, 260, 1)
    (folder / "anc").write_bytes(b"".join(element + b37.HEADER + words + b"\0\0" for words in packets))
    ffmpeg(
        *("-f", "lavfi", "-i", f"color=s=64x48:r=30000/1001,trim=end_frame={len(packets)}"),
        *("-f", "data", "-raw_packet_size", 276, "-i", folder / "anc", "-map", 0, "-map", 1),
        *("-c:v", "mpeg2video", "-c:d", "copy", "-bsf:d", "setts=ts=N*3003"),
        *("-metadata:s:d:0", "data_type=vbi_vanc_smpte_436M", folder / "x.mxf"),
    )
    return mediainfo_trace(folder / "x.mxf")


def test_mediainfo_reads_the_packets_of_both_and_would_notice_a_bad_one(tmp_path):
    every_frame = [user_words(data) for *_, data in units_of(ancillary_stream(PAGES))[1]]
    # It traces only a file's first ten frames, so most of the dummies are left out.
    from_stream = every_frame[:2] + [packet for packet in every_frame[2:] if packet[3] != 0x3F]
    from_wire = [packet[6:-1] for packet in on_the_wire(FULL, ("字幕です",), ())]
    for packets, pairs, dummies in (from_wire, 3, 0), (from_stream, 4, 1):
        trace = traced_by_mediainfo(packets, tmp_path)
        assert "CRC error" not in trace and trace.count("- Dummy data") == dummies
        groups = re.findall(r"data_group_id: .* - Caption (\w+)", trace)
        assert groups == ["management", "statement"] * pairs and trace.count("CCIS_code") == 2 * pairs
    damaged = [packet.replace(b"\x24\x22\x24\x24", b"\x24\x22\x24\x26") for packet in from_stream]
    assert "CRC error" in traced_by_mediainfo(damaged, tmp_path)


@pytest.mark.parametrize(
    ("name", "chosen", "form"),
    [("a.b37.ts", None, "b37"), ("a.ts", "b37", "b37"), ("a.ts", None, "ts"), ("A.1HD", None, "b36")],
)
def test_a_files_name_chooses_among_the_broadcast_formats(name, chosen, form):
    assert format_for(name, chosen, SUFFIXES, "text") == form
