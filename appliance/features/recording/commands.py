"""The programmes recorded for review."""

from appliance.box.console.command import Answer, Session, command, table
from appliance.features.recording.feature import folder_of
from appliance.features.recording.recorder import BYTES_PER_SECOND, NAME_PATTERN


@command("recordings", "the programmes recorded for review")
def recordings(session: Session) -> Answer:
    """Copy a .wav file and the .jsonl beside it to a computer, and there run: captionbox review FILE.wav"""
    paths = sorted(folder_of(session.box).glob(NAME_PATTERN))
    lengths = {str(path): path.stat().st_size // BYTES_PER_SECOND for path in paths}
    rows = [(path, f"{seconds // 60}:{seconds % 60:02}") for path, seconds in lengths.items()]
    return Answer(table(rows) or "Nothing has been recorded; type: set desk.record true", lengths)
