import sys
import tempfile
from pathlib import Path
from types import ModuleType

import pytest

from scenes import kernel_cache

IMPORTS = """
import enum, numba
from scenes.compiled import inner, kernel
"""
SOURCE = """
GAIN = {gain}
@inner
def scaled(x): return GAIN * x
@kernel
def caller(x): return scaled(x) + 1
{comment}
@kernel
def bystander(x): return x - 1
"""
# Each gives `gain` times its argument.
WAYS_TO_USE = {
    "body": "@kernel\ndef caller(x): return {gain} * x",
    "default": "@inner\ndef f(x, k={gain}): return k * x\n@kernel\ndef caller(x): return f(x)",
    "closure": "def make(k): return kernel(lambda x: k * x)\ncaller = make({gain})",
    "recursion": "@kernel\ndef caller(x): return 0.0 if x < 1 else {gain} + caller(x - 1)",
    "ufunc": "@numba.vectorize\ndef f(x): return {gain} * x\n@kernel\ndef caller(x): return f(x)",
    "enumeration": "class E(enum.Enum): K = {gain}\n@kernel\ndef caller(x): return E.K.value * x",
    "other module's function": "from lab.tools import scaled\n"
    "@kernel\ndef caller(x): return scaled(x)",
    "other module's constant": "import lab\n@kernel\ndef caller(x): return lab.tools.GAIN * x",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "folder_to_read", lambda: tmp_path)
    monkeypatch.setattr(kernel_cache, "cache_folder", kernel_cache.cache_folder.__wrapped__)
    return tmp_path


@pytest.fixture
def module_of(monkeypatch):
    def make(name, source):
        monkeypatch.setitem(sys.modules, name, module := ModuleType(name))
        exec(IMPORTS + source, vars(module))
        return module

    return make


@pytest.fixture
def load(module_of):
    """Gives a module's results, and which of its kernels had to be compiled."""

    def run(gain, comment=""):
        module = module_of("plugin", SOURCE.format(gain=gain, comment=comment))
        kernels = module.caller, module.bystander
        return [k(2.0) for k in kernels], [k.__name__ for k in kernels if k.stats.cache_misses]

    return run


def test_only_what_has_changed_is_compiled_again(load):
    assert load(2) == ([5, 1], ["caller", "bystander"])
    assert load(2, "# a remark") == ([5, 1], [])
    assert load(3) == ([7, 1], ["caller"])


@pytest.mark.parametrize("way", WAYS_TO_USE)
def test_an_edited_plugin_gives_its_new_result(module_of, way):
    for gain, expected in ((2, 4), (3, 6)):
        module_of("lab", "").tools = module_of("lab.tools", SOURCE.format(gain=gain, comment=""))
        assert module_of("plugin", WAYS_TO_USE[way].format(gain=gain)).caller(2.0) == expected


@pytest.mark.parametrize(
    "damage",
    [
        lambda own, other: own[:100],
        lambda own, other: b"",
        lambda own, other: own[:512] + bytes(4096) + own[512 + 4096 :],
        lambda own, other: own.replace(b"numba", b"numbc", 1),
        lambda own, other: other,
    ],
    ids=["cut", "empty", "zeroed block", "flipped bit", "another kernel"],
)
def test_a_damaged_kernel_is_compiled_again_and_mended(load, folder, damage):
    load(2)
    own, other = sorted(folder.glob("*.kernel"))
    own.write_bytes(damage(own.read_bytes(), other.read_bytes()))
    assert load(2) == ([5, 1], ["bystander"])
    assert load(2) == ([5, 1], [])


def test_a_read_only_cache_is_read_and_left_alone(load, folder, monkeypatch):
    def refuse(*arguments, **options):
        raise PermissionError

    load(2)
    before = set(folder.iterdir())
    # Permissions would not stop root.
    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    monkeypatch.setattr(Path, "touch", refuse)
    assert load(2) == ([5, 1], [])
    assert load(3) == ([7, 1], ["caller"])
    assert set(folder.iterdir()) == before
