"""The correction desk's address, and the programmes recorded for review."""

from appliance.box.console.command import Answer, Session, command, table
from appliance.errors import BoxError
from appliance.features.desk.address import kept_token, page_address, renew_token
from appliance.features.desk.feature import token_file
from appliance.features.desk.stage import DeskStage
from appliance.features.recording import feature as recording
from appliance.features.recording.recorder import BYTES_PER_SECOND, NAME_PATTERN


# It counts as a change, since whoever has the address can put text on air.
@command("desk address", "what operators open in a browser, with its secret token", changes=True)
def desk_address(session: Session) -> Answer:
    box = session.box
    if not isinstance(stage := box.stage("desk"), DeskStage):
        remedy = "try again, or type: alarms" if box.config.desk.enabled else "type: set desk.enabled true"
        raise BoxError(f"the desk is not running; {remedy}")
    settings = box.config.desk
    address = page_address(settings.host_name or settings.listen, stage.port, kept_token(token_file(box)))
    return Answer(address, {"address": address, "operators": stage.operators})


@command("desk revoke", "shut every operator out, and make a new token", changes=True)
def desk_revoke(session: Session) -> Answer:
    renew_token(token_file(session.box))
    return Answer("The old address no longer works. For the new one, type: desk address")


@command("recordings", "the programmes recorded for review")
def recordings(session: Session) -> Answer:
    """Copy a .wav file and the .jsonl beside it to a computer, and there run: captionbox review FILE.wav"""
    paths = sorted(recording.folder_of(session.box).glob(NAME_PATTERN))
    lengths = {str(path): path.stat().st_size // BYTES_PER_SECOND for path in paths}
    rows = [(path, f"{seconds // 60}:{seconds % 60:02}") for path, seconds in lengths.items()]
    return Answer(table(rows) or "Nothing has been recorded; type: set desk.record true", lengths)
