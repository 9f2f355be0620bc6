"""The correction desk's address."""

from appliance.box.console.command import Answer, Session, command
from appliance.errors import BoxError
from appliance.features.desk.address import kept_token, page_address, renew_token
from appliance.features.desk.feature import token_file
from appliance.features.desk.settings import DeskSettings
from appliance.features.desk.stage import DeskStage


# It counts as a change, since whoever has the address can put text on air.
@command("desk address", "what operators open in a browser, with its secret token", changes=True)
def desk_address(session: Session) -> Answer:
    box = session.box
    settings = box.config.table(DeskSettings)
    if not isinstance(stage := box.stage("desk"), DeskStage):
        remedy = "try again, or type: alarms" if settings.enabled else "type: set desk.enabled true"
        raise BoxError(f"the desk is not running; {remedy}")
    address = page_address(settings.host_name or settings.listen, stage.port, kept_token(token_file(box)))
    return Answer(address, {"address": address, "operators": stage.operators})


@command("desk revoke", "shut every operator out, and make a new token", changes=True)
def desk_revoke(session: Session) -> Answer:
    renew_token(token_file(session.box))
    return Answer("The old address no longer works. For the new one, type: desk address")
