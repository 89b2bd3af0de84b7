"""Makes the manual's screenshots small, once the window tests have taken them."""

from PIL import Image

from tests.data import ROOT

for path in (ROOT / "docs/pictures").glob("*.png"):
    Image.open(path).convert("RGB").quantize(
        256, Image.Quantize.MAXCOVERAGE, kmeans=1, dither=Image.Dither.NONE
    ).save(path, optimize=True)
