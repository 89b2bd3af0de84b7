"""How a scene declares what its sensors give. Files, rigs, dialogs and plots all work from this."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto

from scenes.samples import plain_name

NUMBER = "#"
"""In a stream's name, it stands for the number of a probe."""
WORLD = "world"


class Shape(Enum):
    VECTOR = auto()
    POSE = auto()
    WRENCH = auto()
    CONTACT = auto()
    LIST = auto()


@dataclass(frozen=True, eq=False)
class StreamForm:
    """How the numbers of one sample are arranged."""

    shape: Shape
    axes: tuple[str, ...] = ()
    """The endings of its columns in a table. A list has its members' names or numbers instead."""
    is_planar: bool = False
    """It is projected to the table."""
    is_named: bool = False

    @property
    def whole_axes(self) -> tuple[str, ...]:
        """Those before any projection."""
        return {Shape.VECTOR: POINT, Shape.POSE: POSE}.get(self.shape, self).axes


PLANAR_POINT = StreamForm(Shape.VECTOR, ("x", "y"), is_planar=True)
POINT = StreamForm(Shape.VECTOR, ("x", "y", "z"))
PLANAR_POSE = StreamForm(Shape.POSE, ("x", "y", "theta"), is_planar=True)
POSE = StreamForm(Shape.POSE, ("x", "y", "z", "qx", "qy", "qz", "qw"))
"""A sample holds a position and a rotation vector. Files have a quaternion."""
WRENCH = StreamForm(Shape.WRENCH, ("fx", "fy", "fz", "tx", "ty", "tz"))
"""An axis that is not sensed is NaN."""
CONTACT = StreamForm(Shape.CONTACT, ("x", "y", "z", "nx", "ny", "nz"))
"""Each sample is one touch, which needs no time. The normal may be left out."""
HEIGHT = StreamForm(Shape.LIST, ("z",))
"""What the projection takes from the stream whose name it extends by _z."""
NAMED = StreamForm(Shape.LIST, is_named=True)
"""Joints or sensors. One that was not read is NaN."""
CELLS = StreamForm(Shape.LIST)


class Role(Enum):
    PUSHER = auto()
    """The place of something that touches."""
    SIGHTING = auto()
    """A noisy look at the unknown state, which may pause."""
    ENCODERS = auto()
    """A steady reading of the unknown state."""
    TRUTH = auto()
    OTHER = auto()


@dataclass(frozen=True, eq=False)
class StreamType:
    """One stream, in SI units. A kind of scene lists all that it knows, and a scene its own."""

    name: str
    quantity: str
    """What its unit measures: a key of `scenes.units.TO_SI`, or raw."""
    form: StreamForm
    role: Role = Role.OTHER
    frame: str = WORLD
    """Along whose axes it is given: the world's, or those of the part that is named."""
    at: str = ""
    """Of a load: the stream that says where it acts."""
    prefix: str | None = None
    """Of its columns in a table, if not its name and an underscore."""
    part: str = ""
    """Which of a scene's `parts` it belongs to, if a scene may lack it."""
    clues: tuple[str, ...] = ()
    """Words by which others name it, as patterns, the most telling first."""
    is_offered: bool = True
    """Whether it is guessed, and has a row in the import dialog."""
    is_tracked: bool = False
    """Whether it may come from a tracker, which writes zeros when it has lost its target."""
    is_fixed: bool = False
    """One sample holds for the whole trial."""
    members: tuple[str, ...] = ()
    """Of a scene's list: the names, or for cells the numbers, in the order of its columns."""
    is_needed: bool = False
    """Whether the scene's estimators cannot do without it."""
    stand_ins: tuple[str, ...] = ()
    """Streams from any one of which it is made, if it is not given."""
    number: int | None = None

    def numbered(self, number: int) -> "StreamType":
        name, at = (text.replace(NUMBER, str(number)) for text in (self.name, self.at))
        return replace(self, name=name, at=at, number=number)

    def called(self, name: str) -> "StreamType | None":
        """Itself with the number in `name`, if that is one of its names."""
        found = re.fullmatch(self.name.replace(NUMBER, r"(\d{1,2})"), name)
        if found is None:
            return None
        return replace(self.numbered(int(found[1])), name=name) if found.groups() else self

    def is_lacking(self, is_given: Callable[[str], bool]) -> bool:
        """Whether it is needed, and neither it nor a stand-in is given."""
        return self.is_needed and not any(map(is_given, (self.name, *self.stand_ins)))

    @property
    def is_placed(self) -> bool:
        """Whether a frame, a turn and a shift apply to it."""
        return self.form.shape is not Shape.LIST

    @property
    def is_carried(self) -> bool:
        """Whether it is given in a part that moves, and not in the world."""
        return self.frame != WORLD

    @property
    def can_tare(self) -> bool:
        return self.quantity in ("force", "torque", "raw")

    @property
    def column_prefix(self) -> str:
        if self.form is HEIGHT:
            return self.name.removesuffix("z")
        return f"{self.name}_" if self.prefix is None else self.prefix

    def column_names(self, width: int, names: tuple[str, ...] = ()) -> list[str]:
        """In our tables, for samples so wide, or with these names."""
        if self.form.is_named:
            endings = [plain_name(name) for name in names]
        elif self.form is CELLS:
            endings = [str(index) for index in range(width)]
        else:
            endings = list(self.form.axes[:width] if self.form is CONTACT else self.form.axes)
        return [self.column_prefix + ending for ending in endings]

    def quantity_along(self, axis: str) -> str:
        """Of the column with that ending."""
        if self.form.shape is Shape.LIST or axis in ("x", "y", "z", "fx", "fy", "fz"):
            return self.quantity
        return "angle" if axis == "theta" else "torque" if axis.startswith("t") else "raw"


PROBE_CLUES = (
    "tip|probe|pusher|finger",
    "tool|tcp|ee|eef|effector|cartesian|robot",
    "pos|position",
)
FORCE_CLUES = ("force|f|netft|load|wrench",)
CAMERA_CLUES = ("camera|cam|vision|april|apriltag|aruco|tag|detections?",)
OBJECT_CLUES = ("truth|true|gt|groundtruth|vicon|mocap|optitrack|qualisys", "object|obj|block")
