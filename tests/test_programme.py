"""A whole programme on the simulator, as the station sees it: the wire, the relay, `health` and SNMP."""

import json
import os
import re
import socket
import subprocess
import sys
import time
from contextlib import closing
from difflib import SequenceMatcher
from pathlib import Path

import numpy as np
import soundfile

from appliance.audio.files import read_audio
from appliance.cli import main
from appliance.factory import bulletin
from appliance.features.automation.contacts import SimulatedContacts
from tests.box_rig import RunningBox
from tests.rigs import PATIENCE, need, wait_until

SYSTEMD = Path(__file__).parents[1] / "systemd"
MIB = SYSTEMD / "CAPTIONBOX-MIB.txt"
OPENING = "こんばんは。ニュースをお伝えします。"
PROMPTLY = 5.0  # seconds
SETTINGS = """
automation.tally_line = 'cts'
automation.relay_line = 'dtr'
audio.silence_alarm = 0
captions.clear_after = 2
captions.min_display = 1
"""


class Agent:
    """net-snmp's own, on a loopback port, set up by the file that is shipped."""

    def __init__(self, folder, state):
        with socket.socket(type=socket.SOCK_DGRAM) as free:
            free.bind(("127.0.0.1", 0))
            self._address = f"udp:127.0.0.1:{free.getsockname()[1]}"
        shipped = (SYSTEMD / "captionbox.snmpd.conf").read_text()
        ours = shipped.replace("/usr/local/bin/captionbox snmp", f"{sys.executable} -m appliance snmp")
        (folder / "snmpd.conf").write_text(f"rocommunity test 127.0.0.1 -V systemonly\n{ours}")
        self._env = os.environ | {
            "MIBS": "",
            "SNMP_PERSISTENT_DIR": str(folder),
            "CAPTIONBOX_STATE": str(state),
        }
        modules = "pass_persist,vacm_conf"
        command = [
            "snmpd",
            "-f",
            "-C",
            "-c",
            folder / "snmpd.conf",
            "-I",
            modules,
            "-Lf",
            folder / "snmpd.log",
        ]
        self._process = subprocess.Popen([*command, self._address], env=self._env)

    def walk(self):
        """By the MIB's names, without the prefix that they share."""
        options = ["-v2c", "-c", "test", "-t", "4", "-r", "0", "-OQsU", "-m", MIB]
        command = ["snmpbulkwalk", *options, self._address, "captionbox"]
        printed = subprocess.run(command, env=self._env, capture_output=True, text=True).stdout
        return dict(re.findall(r"^captionbox(\S+?)(?:\.0)? = (?!No more)(.*)", printed, re.MULTILINE))

    def close(self):
        self._process.terminate()
        self._process.wait(PATIENCE)


class Station:
    def __init__(self, box, agent, capsys):
        self.box, self.agent, self._capsys = box, agent, capsys
        self._contacts = SimulatedContacts(box.state)

    def health(self):
        status = main(["health", "--state", str(self.box.state), "--format", "json"])
        return status, json.loads(self._capsys.readouterr().out)

    def sees_all_well(self, air):
        def it_does():
            (status, health), objects = self.health(), self.agent.walk()
            told = status, health["verdict"], health.get("air"), objects.get("Health"), objects.get("Air")
            return self._contacts.relay_closed and told == (0, "well", f"{air} air", "well", f"{air}Air")

        wait_until(it_does, f"all to be well, {air} air")

    def learns_promptly(self, alarm, **also):
        """`alarm` is None for a box that has died."""

        def from_health():
            status, health = self.health()
            names = [each["name"] for each in health["alarms"]]
            return status == 2 and (alarm in names if alarm else health["verdict"] == "no answer")

        def from_snmp():
            objects = self.agent.walk()
            if not alarm:
                return objects.get("Health") == "noAnswer"
            return objects.get("Health") == "failing" and alarm in objects.values()

        if alarm:
            self.box.wait_for_alarm(alarm)
        since = time.monotonic()
        witnesses = {
            "relay": lambda: not self._contacts.relay_closed,
            "health": from_health,
            "SNMP": from_snmp,
        }
        for name, tells in (witnesses | also).items():
            wait_until(tells, f"{name} to tell of {alarm}")
            assert time.monotonic() - since < PROMPTLY, f"{name} was late to tell of {alarm}"


def test_a_programme_with_a_commercial_a_dead_feed_and_an_unplugged_encoder(tmp_path, bundle_path, capsys):
    need("snmpd", "snmpbulkwalk")
    soundfile.write(tmp_path / "opening.wav", np.array(read_audio(bulletin.RECORDING)[:49_600]), 16_000)
    box = RunningBox(tmp_path, bundle_path, SETTINGS, env=os.environ | {"JOURNAL_STREAM": "0:0"})

    def wire():
        return [screen for screen in box.screens() if screen]

    with closing(Agent(tmp_path, box.state)) as agent, box:
        station = Station(box, agent, capsys)
        station.sees_all_well("on")

        # The tally drops on the last word of the opening, and a commercial follows.
        box.ask(f"sim play {tmp_path / 'opening.wav'}")
        wait_until(lambda: not box.ask("sim screen")["playing"])
        box.ask("sim tally off")
        wait_until(lambda: station.health()[1].get("air") != "on air")
        for _ in range(5):
            box.ask("sim play")
        station.sees_all_well("off")
        opening = wire()
        aired = "".join(line for screen in opening for line in screen)
        assert SequenceMatcher(None, OPENING, aired).ratio() > 0.8 and box.screens()[-1] == ()
        wait_until(lambda: box.ask("status")["lines"], "the commercial to be recognized")
        assert wire() == opening
        box.ask("sim tally on")
        station.sees_all_well("on")
        wait_until(lambda: len(wire()) > len(opening), "captions to come back")

        # The feed dies, and leaves a noise floor.
        box.ask("set audio.silence_alarm 3")
        box.ask("sim audio dead")
        station.learns_promptly("silence", wire=lambda: box.screens()[-1] == ())
        box.ask("sim audio ok")
        station.sees_all_well("on")
        box.ask("set audio.silence_alarm 0")

        # The encoder is unplugged, in a station that reads Japanese.
        box.ask("set console.language ja")
        box.ask("sim encoder unplugged")
        station.learns_promptly("encoder")
        received, objects = wire(), agent.walk()
        assert any(value.startswith("字幕を送出できません。") for value in objects.values())
        declared = re.findall(
            r"captionbox(\w+) OBJECT-TYPE\n(?:.*\n){1,2}.*read-only", MIB.read_text("ascii")
        )
        assert {name.partition(".")[0] for name in objects} == set(declared)
        box.ask("set monitoring.no_captions_alarm 2")
        station.learns_promptly("no captions")
        assert int(agent.walk()["PagesSent"]) == len(received) and wire() == received
        box.ask("set monitoring.no_captions_alarm 30")
        box.ask("sim encoder ok")
        station.sees_all_well("on")
        wait_until(lambda: len(wire()) > len(received), "captions to come back")

        assert box.ask("air finish") == {"on_air": False}  # overruling the tally
        station.sees_all_well("off")
        box.kill()
        station.learns_promptly(None)

    journal = box.log()
    assert "<3>alarm: the audio input has been silent for 3 s" in journal and "<6>off air\n" in journal
    assert "<5>over: 字幕を送出できません\n" in journal
