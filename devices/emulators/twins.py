"""For each driver, the firmware that emulates its device, and that device's end of the link."""

from collections.abc import Callable

from devices.drivers import udp_json
from devices.drivers.ati_netft import NetFt, NetFtFirmware
from devices.drivers.camera import CameraDriver
from devices.drivers.interface import Driver, Firmware
from devices.drivers.natnet import NatNet
from devices.drivers.rosbridge import Rosbridge
from devices.drivers.ur_rtde import UrRtde
from devices.drivers.webcam import Webcam
from devices.drivers.xela import Xela
from devices.emulators import endpoints
from devices.emulators.messages import JsonSender, RosbridgeServer, XelaServer
from devices.emulators.publisher import Publisher
from devices.emulators.robots import Motive, UrController
from devices.emulators.script import Script
from devices.wire.links import LOOPBACK
from scenes.errors import InputError
from scenes.parameters import Parameters

_PUBLISHERS: dict[type[Driver], type[Publisher]] = {
    udp_json.UdpJson: JsonSender,
    Rosbridge: RosbridgeServer,
    Xela: XelaServer,
    UrRtde: UrController,
    NatNet: Motive,
}
_ENDPOINTS: dict[type[Driver], Callable[[int], endpoints.Endpoint]] = {
    udp_json.UdpJson: lambda port: endpoints.Datagrams(peer=(LOOPBACK, port or udp_json.PORT)),
    NetFt: lambda port: endpoints.Datagrams(port, page=NetFtFirmware.page),
    NatNet: endpoints.Datagrams,
    Rosbridge: endpoints.WebSocketServer,
    Xela: endpoints.WebSocketServer,
    UrRtde: lambda port: endpoints.TcpServer(port, ""),
}


def firmware_for(driver: type[Driver], script: Script, settings: Parameters) -> Firmware:
    if driver.firmware:
        return driver.firmware(settings)
    if issubclass(driver, CameraDriver):
        from devices.emulators.cameras import GelCamera, TableCamera  # they load OpenCV

        return (TableCamera if driver is Webcam else GelCamera)(script, settings)
    if driver not in _PUBLISHERS:
        raise InputError(f"{driver.name} has no emulator. Give its driver a firmware.")
    return _PUBLISHERS[driver](script, settings)


def endpoint_for(driver: type[Driver], port: int | None) -> endpoints.Endpoint:
    if driver in _ENDPOINTS:
        return _ENDPOINTS[driver](port or 0)
    if issubclass(driver, CameraDriver):
        return endpoints.TcpServer(port or 0, "tcp://")
    if port is None and endpoints.HAS_TERMINALS:
        return endpoints.Terminal()
    return endpoints.TcpServer(port or 0, "socket://")
