"""The decoder's process: it loads one model, then answers calls until the supervisor hangs up.

A call is a function and its arguments, and the function is given the recognizer. Any exception ends
the process, which the supervisor then replaces.
"""

import sys
from contextlib import suppress
from multiprocessing.connection import Connection

from appliance.box.decoder.worker import LoadedModel
from appliance.errors import BoxError
from appliance.language.choice import ModelChoice
from appliance.language.opening import open_choice
from appliance.recognizer.stream import Recognizer


def _load(choice: ModelChoice, trial: str | None) -> tuple[Recognizer, LoadedModel]:
    bundle, recognizer = open_choice(choice)
    if trial:
        from appliance.audio.files import read_blocks

        if not any(word.reading for word in recognizer.recognize(read_blocks(trial))):
            raise BoxError(f"the model {bundle.name} hears no word in the trial recording; build it again")
        recognizer.reset()
    return recognizer, LoadedModel(
        name=bundle.name,
        built=bundle.built,
        digest=bundle.digest,
        front_end=recognizer.front_end,
        front_ends=tuple(bundle.front_ends),
        words=len(recognizer.decoder.language.lexicon.spellings),
        notice=recognizer.notice,
        voices=tuple(recognizer.voicing.prints),
    )


def _serve(supervisor: Connection) -> None:
    request = supervisor.recv()
    try:
        recognizer, loaded = _load(*request)
    except BoxError as error:
        supervisor.send(error)
        return
    except OSError as error:
        supervisor.send(BoxError(f"cannot read {error.filename}: {error.strerror}; check the model's path"))
        return
    supervisor.send(loaded)
    while True:
        function, arguments = supervisor.recv()
        supervisor.send(function(recognizer, *arguments))


if __name__ == "__main__":
    with suppress(EOFError, ConnectionError):
        _serve(Connection(int(sys.argv[1])))
