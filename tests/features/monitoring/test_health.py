"""What monitors are told. tests/test_programme.py has the same from a running box, through snmpd."""

import json
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from appliance.cli import main
from appliance.features.monitoring import health, snmp
from tests.rigs import need

SAVED = json.loads(Path(__file__).with_name("health-v1.json").read_text("utf-8"))
ROOT = ".1.3.6.1.4.1.8072.9999.9999.24"


def promtool(metrics):
    need("promtool")
    return subprocess.run(["promtool", "check", "metrics"], input=metrics, text=True, capture_output=True)


@pytest.mark.parametrize("form", health.FORMATS)
def test_with_no_box_each_format_still_gives_its_verdict(tmp_path, capsys, form):
    assert main(["health", "--state", str(tmp_path / "nothing"), "--format", form]) == 2
    printed, errors = capsys.readouterr()
    assert {"text": "NO ANSWER: ", "json": '"well": false', "prometheus": "\ncaptionbox_up 0\n"}[
        form
    ] in printed
    assert errors.count("\n") == 1 and "no box is running" in errors


def test_a_frozen_box_is_no_answer_however_many_have_asked(tmp_path, monkeypatch):
    monkeypatch.setattr(health, "PATIENCE", 0.05)
    monkeypatch.chdir(tmp_path)
    with socket.socket(socket.AF_UNIX) as frozen:
        frozen.bind(health.SOCKET_NAME)
        frozen.listen(1)
        assert all("said nothing" in health.health_of(tmp_path)["summary"] for _ in range(4))


def test_asking_loads_nothing_heavy():
    program = "import sys, appliance.cli.health, appliance.cli.snmp; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


def test_text_has_a_line_for_each_alarm():
    assert health.as_text(SAVED).splitlines() == [
        "FAILING: on air, alarms: encoder, desk service",
        'ALARM  encoder: 字幕を送出できません。(the port "A\\nB" was lost)',
        "warning  desk service: desk: it failed",
    ]


def test_promtool_accepts_the_metrics_and_would_notice_bad_ones(tmp_path):
    metrics = health.as_prometheus(SAVED)
    assert {
        "captionbox_up 1",
        "captionbox_well 0",
        'captionbox_alarm{name="audio",affects_air="true"} 0',
        'captionbox_alarm{name="encoder",affects_air="true"} 1',
        'captionbox_alarm{name="desk service",affects_air="false"} 1',
        "captionbox_pages_dropped_total 3",
    } <= set(metrics.splitlines())
    for good in metrics, health.as_prometheus(health.health_of(tmp_path)):
        assert (done := promtool(good)).returncode == 0, done.stderr
    assert promtool(metrics.replace("sent_total", "sent")).returncode


def test_the_agents_requests_are_answered_in_order_and_nothing_can_be_set():
    exchanges = [
        ("PING", "PONG"),
        (f"getnext\n{ROOT}", f"{ROOT}.1.1.0\ninteger\n3"),
        (f"getnext\n{ROOT}.1.9.0", f"{ROOT}.1.10.0\ngauge\n4"),
        (f"set\n{ROOT}.1.3.0\ninteger 3", "not-writable"),
        (f"get\n{ROOT}.1.6.0", f"{ROOT}.1.6.0\ncounter\n2"),
        (
            f"get\n{ROOT}.2.1.4.1",
            f'{ROOT}.2.1.4.1\nstring\n字幕を送出できません。(the port "A\\nB" was lost)',
        ),
        (f"get\n{ROOT}.1.1", "NONE"),
        ("get\nnonsense", "NONE"),
        (f"getnext\n{ROOT}.2.1.4.2", "NONE"),
    ]
    requests = "".join(f"{request}\n" for request, _ in exchanges) + "\nPING\n"
    assert list(snmp.replies(requests.splitlines(), lambda: SAVED)) == [reply for _, reply in exchanges]


def test_a_long_text_is_cut_between_two_characters():
    objects = snmp.objects_of(SAVED | {"model": "x" + "字" * 100})
    assert objects[(*snmp.ROOT, 1, 12, 0)] == "string\nx" + "字" * 84
