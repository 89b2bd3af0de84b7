"""A workspace connects to devices unasked only if this user has started that very rig before."""

import hashlib
from contextlib import suppress
from pathlib import Path

from app.mistakes import listed
from app.saving.settings import settings_folder
from app.saving.workspace_file import Workspace
from app.sources import RigSource
from devices.live.rig import parse_rig
from scenes.errors import InputError


class UntrustedRigError(InputError):
    def __init__(self, message: str, source: RigSource) -> None:
        super().__init__(message)
        self.source = source


def trust(source: RigSource) -> None:
    with suppress(OSError):
        _mark_of(source).parent.mkdir(parents=True, exist_ok=True)
        _mark_of(source).touch()


def require_trust(path: Path, workspace: Workspace) -> None:
    source = workspace.source
    if not isinstance(source, RigSource) or not source.rig or _mark_of(source).exists():
        return
    rig = parse_rig(source.rig, source.path)
    places = [
        f"{item.driver.name} at {item.address or item.driver.usual_address}" for item in rig.devices
    ]
    takers = [*(rig.publish or ())[:1], *([rig.ros.address] if rig.ros else [])]
    sending = f", and sends the estimate to {listed(takers)}" if takers else ""
    raise UntrustedRigError(
        f"{path.name} connects to {listed(places)}{sending}. Connect only if those are yours.",
        source,
    )


def _mark_of(source: RigSource) -> Path:
    return settings_folder() / "started-rigs" / hashlib.sha256(source.rig.encode()).hexdigest()
