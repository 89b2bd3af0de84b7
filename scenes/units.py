"""Units that a column's label, a scene file or a flag may name."""

import math

from scenes.errors import InputError

POUND_FORCE, KILOPOND = 4.4482216152605, 9.80665  # newtons
TO_SI = {
    "time": {"s": 1.0, "sec": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ns": 1e-9},
    "length": {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "µm": 1e-6, "in": 0.0254},
    "angle": {"rad": 1.0, "deg": math.pi / 180, "°": math.pi / 180},
    "force": {"N": 1.0, "n": 1.0, "mN": 1e-3, "kN": 1e3, "lbf": POUND_FORCE},
}
_TORQUES = {
    ("N", "m"): 1.0,
    ("N", "cm"): 1e-2,
    ("N", "mm"): 1e-3,
    ("mN", "m"): 1e-3,
    ("kN", "m"): 1e3,
    ("lbf", "in"): POUND_FORCE * 0.0254,
    ("lbf", "ft"): POUND_FORCE * 0.3048,
}
TO_SI["torque"] = {
    spelt: factor
    for parts, factor in _TORQUES.items()
    for times in ("", " ", "-", "*", ".", "·")
    for spelt in (times.join(parts), times.join(parts).lower())
}
TO_SI["time"] |= {"seconds": 1.0}
TO_SI["joint"] = TO_SI["angle"] | TO_SI["length"]
TO_SI["joint speed"] = {f"{unit}/s": factor for unit, factor in TO_SI["joint"].items()}


def factor_to_si(unit: str, quantity: str, place: str) -> float:
    """`place` starts the message if the unit is not one of this quantity's. Raw values stay."""
    if not unit or quantity not in TO_SI:
        return 1.0
    known = TO_SI[quantity]
    factor = known.get(unit, known.get(unit.lower()))
    if factor is None:
        listed = ", ".join(map("-".join, _TORQUES) if quantity == "torque" else known)
        raise InputError(f"{place}: '{unit}' is no unit of {quantity}. Use {listed}.")
    return factor
