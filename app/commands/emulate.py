"""Emulate a device on this machine, fed by a simulation or a recording, and print
its address for `palpate record` or `palpate --rig`.

Example: palpate emulate optoforce --fault drop=0.01
"""

import shlex
from argparse import ArgumentParser, Namespace
from contextlib import closing

from app.commands.console import parse_settings, prepare_kernels, source_of, tell, until_interrupted
from app.commands.flags import add_duration, add_scene, add_seed
from app.opening.warm_up import open_warm
from devices.drivers.interface import TACTILE
from devices.drivers.registry import find_driver
from devices.emulators.emulator import Emulator, Faults
from devices.emulators.script import Script
from devices.live.clock import now
from scenes.errors import InputError
from scenes.progress import silently


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("driver", metavar="DRIVER", help="the device to emulate, from `palpate list`")
    add(
        "input",
        nargs="?",
        metavar="INPUT",
        help="the source of its readings: a recording, or a scene to simulate (default: hand-box "
        "for a tactile device, else mit-rect1)",
    )
    add_scene(parser)
    add(
        "--stream",
        default="",
        metavar="NAME",
        help="the input's stream that the device senses (default: force0 or taxels)",
    )
    add(
        "--rate",
        type=float,
        metavar="HZ",
        help="frames per second (default: the device's own rate)",
    )
    add(
        "--port",
        type=int,
        metavar="N",
        help="the loopback port to use; a serial device then uses a socket instead of a "
        "pseudo-terminal",
    )
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="set a parameter of the device's driver; repeatable (see `palpate list`)",
    )
    add(
        "--fault",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="inject a fault; repeatable. corrupt, garbage and drop take a share of the frames, "
        "from 0 to 1; unplug_every and unplug_for take seconds",
    )
    add_duration(parser)
    add_seed(parser)


def execute(arguments: Namespace) -> int:
    driver = find_driver(arguments.driver)
    if not (arguments.rate is None or 0.1 <= arguments.rate <= 20_000):
        raise InputError("--rate: give 0.1 to 20000 frames per second.")
    if not 0 <= (arguments.port or 0) < 65536:
        raise InputError("--port: give 0 to 65535.")
    settings = driver.parameters().changed(parse_settings(arguments.set))
    faults = Faults().changed(parse_settings(arguments.fault, "--fault", "drop=0.01"))
    location = arguments.input or ("hand-box" if driver.senses == TACTILE else "mit-rect1")
    input = open_warm(source_of(location, arguments), silently, prepare_kernels)
    script = Script(input.trial, input.scene)
    options = {"stream": arguments.stream, "rate": arguments.rate, "port": arguments.port}
    with closing(
        Emulator(driver, script, settings=settings, faults=faults, **options).start()
    ) as emulator:
        needed = [
            f" --set {shlex.quote(f'{name}={value}')}" for name, value in emulator.settings.items()
        ]
        print(f"{driver.name}:{emulator.endpoint.address}{''.join(needed)}", flush=True)
        tell("Give that line to palpate record, or to palpate --rig.")
        started = now()
        for _ in until_interrupted():
            if now() - started >= arguments.duration:
                break
    return 0
