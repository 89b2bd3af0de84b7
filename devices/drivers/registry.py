"""Every driver, by name."""

from devices.drivers import (
    anyskin,
    ati_digital,
    ati_netft,
    bota,
    fingertips,
    flexitac,
    natnet,
    optoforce,
    robotiq,
    rosbridge,
    serial_text,
    takktile,
    udp_json,
    ur_rtde,
    webcam,
    weiss,
    xela,
)
from devices.drivers.interface import Driver
from scenes.errors import InputError, suggest

_ALL: list[type[Driver]] = [
    robotiq.Ft300,
    bota.Bota,
    optoforce.OptoForce,
    ati_digital.AtiDigital,
    ati_netft.NetFt,
    takktile.TakkTile,
    weiss.Wts,
    weiss.Dsacon32,
    anyskin.AnySkin,
    flexitac.FlexiTac,
    xela.Xela,
    fingertips.Digit,
    fingertips.GelSightMini,
    ur_rtde.UrRtde,
    natnet.NatNet,
    webcam.Webcam,
    serial_text.SerialText,
    udp_json.UdpJson,
    rosbridge.Rosbridge,
]
DRIVERS = {driver.name: driver for driver in _ALL}


def register_driver(driver: type[Driver]) -> None:
    """Makes a plugin's driver known to rigs, the window and the commands."""
    if driver.name in DRIVERS:
        raise InputError(f"There is a driver '{driver.name}' already. Rename yours.")
    DRIVERS[driver.name] = driver


def find_driver(name: str) -> type[Driver]:
    if name not in DRIVERS:
        raise InputError(f"There is no driver '{name}'. {suggest(name, DRIVERS)}")
    return DRIVERS[name]
