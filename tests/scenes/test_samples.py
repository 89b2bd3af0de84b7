import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimators.planar.filters import MpfParameters
from scenes import InputError, Stream, Trial
from scenes.spaces import PLANAR_POSE


@given(st.integers(0, 1000), st.floats(1, 500))
def test_batches_hold_every_sample_once_and_none_early(seed, rate):
    rng = np.random.default_rng(seed)
    streams = {
        name: Stream.in_time_order(rng.random(50).round(2), rng.random((50, 2))) for name in "ab"
    }
    batches = list(Trial(streams, truth=streams["a"]).batches(rate))
    assert len(batches) <= rate + 3
    for name, stream in streams.items():
        parts = [batch.streams[name] for batch in batches if name in batch.streams]
        assert np.array_equal(np.concatenate([part.values for part in parts]), stream.values)
    for batch in batches:
        assert max(part.times[-1] for part in batch.streams.values()) == batch.t


@pytest.mark.parametrize("start", [0, 1.45e9])
def test_a_stream_at_the_update_rate_gives_one_update_per_sample(start):
    stream = Stream(start + np.arange(500) / 100, np.zeros((500, 1)))
    assert len(Trial({"a": stream}).update_times(100)) == 500


def test_interpolation_wraps_angles_and_leaves_gaps_empty():
    stream = Stream(np.array([0, 0.1, 5]), np.array([[0, 0, 3.0], [1, 0, -3.0], [0, 0, 0]]))
    near, far = stream.interpolate(np.array([0.05, 2.0]), PLANAR_POSE, 0.2)
    assert abs(near) == pytest.approx([0.5, 0, np.pi])
    assert np.isnan(far).all()


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("particles", "1e3", 1000),
        ("slip", "2 mm", 0.002),
        ("slip", "2e-3", 0.002),
        ("spin", "18deg", np.pi / 10),
        ("adaptive", "False", False),
        ("manifold", "Samples", "samples"),
    ],
)
def test_typed_parameters(name, text, value):
    assert getattr(MpfParameters().changed({name: text}), name) == pytest.approx(value)


@pytest.mark.parametrize(
    "change",
    [
        {"particles": "10.5"},
        {"particles": True},
        {"mixing": "nan"},
        {"mixing": 2},
        {"slip": "2deg"},
        {"adaptive": "maybe"},
        {"manifold": "grid"},
        {"mixing": ""},
        {"particle": 100},
    ],
)
def test_bad_parameters_are_refused_by_name(change):
    with pytest.raises(InputError, match=next(iter(change))):
        MpfParameters().changed(change)
