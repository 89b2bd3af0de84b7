"""The trial CSV of arm scenes."""

from typing import TextIO

from devices.recordings.sample_table import SampleTable, TableSource, write_streams
from scenes.errors import ForeignNamesError
from scenes.samples import COMMANDS, JOINTS, SENSORS, TRUTH, Stream, Trial, plain_name

PREFIXES = {JOINTS: "q_", COMMANDS: "u_", SENSORS: "contact_", TRUTH: "truth_q_"}
_QUANTITIES = {JOINTS: "joint", COMMANDS: "joint speed", SENSORS: "raw", TRUTH: "joint"}


def quantity_of(column: str) -> str | None:
    return next((_QUANTITIES[name] for name, p in PREFIXES.items() if column.startswith(p)), None)


def read_arm_csv(source: TableSource) -> Trial:
    table, streams = SampleTable(source, quantity_of, "t,q_shoulder,contact_tip"), {}
    for name, prefix in PREFIXES.items():
        columns = [column for column in table.columns if column.startswith(prefix)]
        if columns and (stream := table.stream(name, columns, partial=True)):
            names = tuple(plain_name(column.removeprefix(prefix)) for column in columns)
            streams[name] = Stream(stream.times, stream.values, names)
    truth = streams.pop(TRUTH, None)
    if not streams:
        raise ForeignNamesError(
            f"{source.path}: it holds no sensor samples. Add q_ and contact_ columns."
        )
    return Trial(streams, truth, tuple(table.warnings))


def write_arm_csv(trial: Trial, file: TextIO) -> None:
    streams = trial.with_truth
    write_streams(
        file,
        [
            ([PREFIXES[name] + plain_name(n) for n in item.names], item)
            for name, item in streams.items()
        ],
    )
