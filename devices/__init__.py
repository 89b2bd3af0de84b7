"""Sources of samples.

The names below are public and kept stable. Sub-modules are internal.
"""

from typing import TYPE_CHECKING

from scenes.lazy import exports

if TYPE_CHECKING:
    from devices.drivers.interface import Driver, SerialSettings
    from devices.drivers.registry import register_driver
    from devices.recordings.formats import read_trial
    from devices.wire.decoders import Decoder, Reading
else:
    __getattr__ = exports(
        __name__,
        {
            "Driver": "devices.drivers.interface",
            "SerialSettings": "devices.drivers.interface",
            "register_driver": "devices.drivers.registry",
            "read_trial": "devices.recordings.formats",
            "Decoder": "devices.wire.decoders",
            "Reading": "devices.wire.decoders",
        },
    )

__all__ = ["Decoder", "Driver", "Reading", "SerialSettings", "read_trial", "register_driver"]
