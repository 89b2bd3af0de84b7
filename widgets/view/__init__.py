"""The 3-D view."""

from app.opening.compilers import Rehearsal

RASTERISER = Rehearsal(f"{__name__}.raster", "warm_up")
