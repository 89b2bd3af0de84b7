import sys
from types import ModuleType

import pytest

from scenes import kernel_cache

SOURCE = """
from scenes.compiled import inner, kernel
GAIN = {gain}
@inner
def scaled(x): return GAIN * x
@kernel
def caller(x): return scaled(x) + 1
{comment}
@kernel
def bystander(x): return x - 1
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Gives a module's results, and which of its kernels had to be compiled."""
    monkeypatch.setattr(kernel_cache, "cache_folder", lambda: tmp_path)

    def run(gain, comment=""):
        module = ModuleType("scenes.made_up")
        monkeypatch.setitem(sys.modules, module.__name__, module)
        exec(SOURCE.format(gain=gain, comment=comment), vars(module))
        kernels = module.caller, module.bystander
        return [k(2.0) for k in kernels], [k.__name__ for k in kernels if k.stats.cache_misses]

    return run


def test_only_what_has_changed_or_is_damaged_is_compiled_again(load, tmp_path):
    assert load(2) == ([5, 1], ["caller", "bystander"])
    assert load(2, "# a remark") == ([5, 1], [])
    assert load(3) == ([7, 1], ["caller"])
    (path,) = tmp_path.glob("bystander-*.kernel")
    path.write_bytes(path.read_bytes()[:100])
    assert load(3) == ([7, 1], ["bystander"])
