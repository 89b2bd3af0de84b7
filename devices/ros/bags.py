"""Reads any bag into channels of numbers, and its TF tree."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from devices.recordings.channels import Recording
from devices.recordings.transforms import TransformTree
from devices.ros.bag1 import read_bag1
from devices.ros.compression import unpacked_file, with_messages_unpacked
from devices.ros.db3 import read_db3
from devices.ros.decoder import TF_TYPES, Block, Decoder
from devices.ros.definitions import Undecodable, types_of
from devices.ros.mcap_file import McapFile
from devices.ros.messages import (
    COMPRESSED_IMAGE,
    DAMAGED,
    IMAGE,
    LARGEST_MESSAGE,
    Batch,
    Connection,
    Damaged,
)
from devices.ros.topic_channels import add_transforms, channel_of, frame_channels
from scenes.errors import InputError
from scenes.input_files import RECORDING, note_input
from scenes.messages import Message
from scenes.progress import Progress

BAG_SUFFIXES = (".bag", ".db3", ".mcap")
MOST_NUMBERS = 500_000_000
_PICTURES = "it holds pictures; to find markers in them, give the bag as a webcam's address"
_LOGS = ("rosgraph_msgs/", "rcl_interfaces/", "diagnostic_msgs/", "rosbag2_interfaces/")


def _container_of(path: Path) -> str:
    """Its ending, under .zstd, or the .active of a bag that was never closed."""
    suffix = Path(path.name.lower().removesuffix(".zstd").removesuffix(".active")).suffix
    return suffix if suffix in BAG_SUFFIXES else ""


def is_bag(path: Path) -> bool:
    if path.is_dir():
        return (path / "metadata.yaml").is_file()
    return bool(_container_of(path)) or path.name == "metadata.yaml"


class Topics:
    """Decodes batches as they come, and notes what it could not."""

    def __init__(self, path: Path, keep: Callable[[Block], Block] = lambda block: block) -> None:
        self._path, self._keep, self._numbers = path, keep, 0
        self._decoders: dict[Connection, Decoder] = {}
        self._skipped: dict[str, str] = {}
        self._breaks: list[Message] = []
        self.blocks: dict[str, list[Block]] = defaultdict(list)
        self.connections: dict[str, Connection] = {}

    def read(self, file: Path, batches: Iterable[Batch]) -> None:
        try:
            for batch in batches:
                self._decode(batch, file.parent)
        except Damaged as damage:
            if not self.blocks and not self._skipped:
                raise InputError(
                    f"{file}: no sample can be read, as {damage}. Copy it again."
                ) from None
            text = f"{file.name} was read as far as it goes: {damage}."
            self._breaks.append(Message(DAMAGED, text))
        except OSError as error:
            raise InputError(
                f"{file}: cannot be read ({error.strerror}). Check the path."
            ) from None

    def _decode(self, batch: Batch, folder: Path) -> None:
        connection, topic = batch.connection, batch.connection.topic
        if topic in self._skipped or connection.type.startswith(_LOGS):
            return
        try:
            if connection.type == COMPRESSED_IMAGE:
                raise Undecodable(_PICTURES)
            if connection not in self._decoders:
                self._decoders[connection] = Decoder(*types_of(connection, folder))
            blocks = [
                self._keep(block)
                for block in self._decoders[connection].decode(with_messages_unpacked(batch))
            ]
        except Undecodable as reason:
            # A small Image may be a grid of taxels, and is read as numbers.
            self._skipped[topic] = _PICTURES if connection.type == IMAGE else str(reason)
            self.blocks.pop(topic, None)
            return
        if blocks:
            self.connections[topic] = connection
            self.blocks[topic] += blocks
        self._numbers += sum(block.values.size for block in blocks)
        if self._numbers > MOST_NUMBERS:
            raise InputError(f"{self._path}: it holds over {MOST_NUMBERS:,} numbers. Split it.")

    @property
    def warnings(self) -> list[Message]:
        found = [
            Message("skipped-topic", f"Skipped the topic {topic}: {why}.", subject=topic)
            for topic, why in self._skipped.items()
        ]
        for connection, decoder in self._decoders.items():
            if decoder.faults and connection.topic not in self._skipped:
                text = f"Skipped {decoder.faults} damaged message(s) of {connection.topic}."
                found.append(Message(DAMAGED, text, subject=connection.topic))
        return self._breaks + found


def read_bags(paths: list[Path], progress: Progress) -> Recording:
    """As one recording."""
    files, topics = [f for path in paths for f in files_of(path)], Topics(paths[0])
    notes: list[Message] = []
    for index, file in enumerate(files):

        def report(share: float, index: int = index) -> None:
            progress((index + share) / len(files))

        topics.read(file, batches_in(file, report, notes))
    tree, channels = TransformTree(), {}
    for topic in sorted(topics.blocks):
        kind, blocks = topics.connections[topic].type, topics.blocks.pop(topic)
        if kind.endswith(TF_TYPES):
            notes += add_transforms(tree, topic, blocks)
        elif channel := channel_of(kind, blocks):
            channels[topic] = channel
    tree.fix_steady_links()
    channels |= frame_channels(tree)
    notes += topics.warnings
    if not channels:
        is_damaged = any(note.code == DAMAGED for note in notes)
        remedy = "Copy it again." if is_damaged else "Choose a bag with poses, forces or joints."
        raise InputError(
            " ".join([f"{paths[0]}: no topic can be read as numbers.", *notes, remedy])
        )
    return Recording(paths[0], channels, tree, tuple(notes))


def batches_in(
    file: Path, progress: Progress, notes: list[Message], largest: int = LARGEST_MESSAGE
) -> Iterator[Batch]:
    """It adds to `notes` what it skips. A message of over `largest` bytes may be cut."""
    note_input(file, RECORDING)
    with unpacked_file(file) as plain:
        if _container_of(file) == ".bag":
            yield from read_bag1(plain, progress)
        elif _container_of(file) == ".db3":
            yield from read_db3(plain, progress, largest)
        else:
            mcap = McapFile(plain)
            try:
                yield from mcap.batches(progress)
            finally:
                notes += mcap.warnings


def files_of(path: Path) -> list[Path]:
    if _container_of(path) and not path.is_dir():
        return [path]
    folder = path if path.is_dir() else path.parent
    note_input(folder / "metadata.yaml", RECORDING)
    files = sorted(file for file in folder.iterdir() if _container_of(file))
    if not files:
        raise InputError(f"{folder}: it has no .db3 or .mcap file. Copy the whole bag.")
    return [file for file in files if file.with_suffix("") not in files]  # unpacked already
