import json
import struct
from binascii import crc_hqx
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose

from devices.drivers import (
    anyskin,
    ati_digital,
    ati_netft,
    bota,
    flexitac,
    optoforce,
    robotiq,
    rosbridge,
    serial_text,
    takktile,
    udp_json,
    weiss,
)
from devices.streams.biotac import biotac_forces, biotac_points
from devices.wire import checksums, modbus
from devices.wire.links import LinkError
from tests.data import DATA, needs_data


def fed(decoder, data, rng=None, longest=40):
    cuts = np.cumsum(rng.integers(1, longest, len(data))) if rng else np.array([len(data)])
    cuts = [0, *cuts[cuts < len(data)].tolist(), len(data)]
    return [item for a, b in pairwise(cuts) for item in decoder.feed(data[a:b])]


@pytest.fixture(scope="module")
def vectors():
    listed = json.loads((DATA / "devices/vectors.json").read_text())["vectors"]
    return {item["id"]: (bytes.fromhex(item["hex"]), item["expected"]) for item in listed}


def test_checksums_give_their_check_values(rng):
    digits = b"123456789"
    assert (
        checksums.modbus_crc(digits) == b"\x37\x4b" and checksums.weiss_crc(digits) == b"\xb4\x6e"
    )
    data = rng.bytes(34)
    mirrored = crc_hqx(bytes(int(f"{byte:08b}"[::-1], 2) for byte in data), 0xFFFF)
    assert checksums.x25_crc(data) == struct.pack("<H", int(f"{mirrored:016b}"[::-1], 2) ^ 0xFFFF)


@needs_data
def test_force_sensors_agree_with_the_published_vectors(vectors):
    for name in ("start", "stop", "buffered", "reset_latch", "bias"):
        data, expected = vectors[f"netft_{name}"]
        assert ati_netft.request(expected["command"], expected["sample_count"]) == data
    netft = ati_netft.NetFtDecoder([1] * 6)
    data, expected = vectors["netft_record_signs"]
    assert netft.feed(data)[0].values == expected["counts"] and netft.tally.overloads == 1
    data, expected = vectors["netft_record_limits"]
    assert list(ati_netft.RECORD.unpack(data)[3:]) == expected["counts"]
    assert not netft.feed(data) and netft.tally.fault == "its status is 0x00000003"
    data, expected = vectors["ft300_frame"]
    assert (
        robotiq.Ft300Decoder(robotiq.Settings()).feed(data)[0].values
        == expected["force_N"] + expected["torque_Nm"]
    )
    assert vectors["ft300_start"][0] == robotiq.START
    assert modbus.find_packet(vectors["ft300_year_reply"][0], 9)[0] == b"\3\2" + (2022).to_bytes(2)
    assert modbus.find_packet(vectors["ft300_exception"][0], 9)[0] == b"\x83\2"
    assert optoforce.configuration(10, "15") == vectors["opto_config"][0]
    assert (
        checksums.byte_sum(vectors["opto_serial_request"][0][:4])
        == vectors["opto_serial_request"][0][4:]
    )
    opto = optoforce.OptoForceDecoder()
    assert not opto.feed(vectors["opto_config_ack"][0]) and opto.replies[0][4] == 0
    for name in ("11626", "11627", "11628", "loaded"):
        data, expected = vectors[f"opto_frame_{name}"]
        assert (
            opto.feed(data)[0].values == expected["counts"] and opto.counter == expected["counter"]
        )
    assert len(opto.feed(vectors["opto_resync"][0])) == 2
    assert not opto.feed(vectors["opto_4ch_truncated"][0])
    assert (opto.counter, opto.tally.damaged) == (12251, 1)


@needs_data
def test_tactile_sensors_agree_with_the_published_vectors(vectors):
    for name in ("empty", "two_bytes", "loop"):
        data, expected = vectors[f"wts_{name}"]
        assert weiss.packet(expected["id"], bytes.fromhex(expected["payload"]), is_wts=True) == data
    for name in ("ok", "unknown", "float", "pending", "done"):
        (data, expected), decoder = vectors[f"wsg_ack_{name}"], weiss.WeissDecoder(True)
        decoder.feed(data)
        assert struct.unpack_from("<BH", decoder.replies[0]) == (expected["id"], expected["status"])
    data, expected = vectors["takktile_line"]
    assert takktile.TakkTileDecoder(10).feed(data)[0].values == expected["raw_pressure"]


@needs_data
@pytest.mark.parametrize("longest", [0, 3, 5000])
def test_the_real_optoforce_capture_gives_its_frames_in_any_chunking(rng, longest):
    decoder, data = (
        optoforce.OptoForceDecoder(),
        (DATA / "devices/optoforce-capture.bin").read_bytes(),
    )
    assert len(fed(decoder, data, longest and rng, longest)) == 34_320
    assert decoder.tally.damaged == 54


def wts_decoder(is_wts, cells=84):
    decoder = weiss.WeissDecoder(is_wts)
    decoder.cells = cells
    return decoder


CHECKED = {
    "robotiq": (
        robotiq.Ft300Firmware(robotiq.Settings()),
        lambda: robotiq.Ft300Decoder(robotiq.Settings()),
    ),
    "bota": (bota.BotaFirmware(None), bota.BotaDecoder),
    "opto6": (
        optoforce.OptoForceFirmware(optoforce.Settings(layout="6-axis")),
        optoforce.OptoForceDecoder,
    ),
    "opto12": (
        optoforce.OptoForceFirmware(optoforce.Settings(layout="4-channel")),
        optoforce.OptoForceDecoder,
    ),
    "digital": (ati_digital.DigitalFirmware(None), lambda: ati_digital.DigitalDecoder(np.eye(6))),
    "wts": (weiss.WtsFirmware(None), lambda: wts_decoder(True)),
    "dsa": (weiss.DsaFirmware(None), lambda: wts_decoder(False)),
}
UNCHECKED = {
    "anyskin": (anyskin.AnySkinFirmware(anyskin.Settings()), lambda: anyskin.AnySkinDecoder(5)),
    "flexitac": (
        flexitac.FlexiTacFirmware(flexitac.Settings()),
        lambda: flexitac.BinaryDecoder(512),
    ),
    "vitac": (
        flexitac.FlexiTacFirmware(flexitac.Settings(format="text")),
        lambda: flexitac.TextDecoder((16, 16)),
    ),
    "takktile": (takktile.TakkTileFirmware(None), takktile.TakkTileDecoder),
    "text": (serial_text.TextFirmware(None), serial_text.TextDecoder),
}


@pytest.mark.parametrize("name", CHECKED | UNCHECKED)
def test_garbage_costs_few_frames_and_never_makes_one(rng, name):
    firmware, build = (CHECKED | UNCHECKED)[name]
    frames = [firmware.frame(rng.random(6), index / 100) for index in range(2000)]
    sent = {tuple(reading.values) for reading in fed(build(), b"".join(frames * 2))}
    for index in range(39, 2000, 40):
        frame = bytearray(frames[index])
        frame[rng.integers(len(frame))] ^= 1 << rng.integers(7)
        frames[index] = (frame if name in CHECKED else b"") + rng.bytes(rng.integers(1, 60))
    decoder = build()
    found = fed(decoder, b"".join(frames), rng)
    assert found == fed(build(), b"".join(frames))
    assert len(found) > (1600 if name == "digital" else 1850) and decoder.tally.skipped_bytes > 500
    made_up = sum(tuple(reading.values) not in sent for reading in found)
    assert made_up <= (5 if name in ("text", "vitac") else 0)  # nothing guards a bare digit


def test_layouts_built_from_the_protocols_descriptions():
    payload = struct.pack("<H6fIf", 2, 1, 2, 3, 4, 5, 6, 2**32 - 500, 25)
    later, invalid = payload[:26] + struct.pack("<If", 500, 25), b"\4" + payload[1:]
    decoder = bota.BotaDecoder()
    first, second = decoder.feed(
        b"".join(b"\xaa" + p + checksums.x25_crc(p) for p in (payload, later, invalid))
    )
    assert (first.values, second.clock - first.clock) == ([1, 2, 3, 4, 5, 6], 0.001)
    assert (decoder.tally.overloads, decoder.tally.faults) == (2, 1)
    gauges = struct.pack(">6h", 0, 2, 4, 1, 3, 5)
    assert ati_digital.DigitalDecoder(np.eye(6)).feed((gauges + b"\x0f") * 7)[0].values == [
        0,
        1,
        2,
        3,
        4,
        5,
    ]
    assert bytes.fromhex("0A6AAAFF1D 0A4655A39D") == ati_digital.UNLOCK + ati_digital.START
    assert weiss.packet(3, b"\x81\x1e\0", is_wts=False) == bytes.fromhex("AAAAAA030300811E002C76")
    runs = weiss.packet(0, struct.pack("<IB2H", 7, 1, 0x3005, 0x1FFE), is_wts=False)
    assert wts_decoder(False, 4).feed(runs)[0].values == [5, 5, 5, 4094]
    assert not wts_decoder(False, 5).feed(runs)
    lines = b"]\r\n[[[327],[[-5]]\r\n" * 2 + b"[[[327]]\r\n"
    assert [reading.values for reading in takktile.TakkTileDecoder().feed(lines)] == [[327, -5]] * 2
    text = serial_text.TextDecoder().feed(b"34\nt_ms:1500 Fx:1.5\nt_ms:1510 Fx:-2\n")
    assert [(r.values, r.clock, r.names) for r in text] == [
        ([1.5], 1.5, ("fx",)),
        ([-2], 1.51, ("fx",)),
    ]


def test_net_ft_counts_losses_and_takes_its_scale_only_from_the_box():
    decoder = ati_netft.NetFtDecoder([1] * 6)
    records = [
        ati_netft.RECORD.pack(n % 2**32, 0, 0, n, 0, 0, 0, 0, 0) for n in (-2, -1, -1, 3, 2, 4)
    ]
    assert [reading.values[0] for reading in decoder.feed(b"".join(records))] == [-2, -1, 3, 4]
    assert decoder.tally.missing == 3
    page = "<cfgcpf>40</cfgcpf><cfgcpt>80</cfgcpt><scfgfu>lbf</scfgfu><scfgtu>lbf-in</scfgtu>"
    assert_allclose(ati_netft.scales_in(page)[2:4], [4.44822 / 40, 0.112985 / 80], rtol=1e-5)
    with pytest.raises(LinkError, match="does not give counts"):
        ati_netft.scales_in(page.replace("scfgtu", "other"))


def test_json_datagrams_are_read_by_name_and_bad_ones_counted():
    decoder = udp_json.JsonDecoder()
    hand, cells = decoder.feed(
        b'{"t": 2, "note": "x", "hand": {"theta": 3, "x": 1, "y": 2}, "c": [0, true]}'
    )
    assert (hand.values, hand.clock, cells.values) == ([1, 2, 3], 2, [0, 1])
    for bad in (b"{", b"3", b'{"a": [NaN]}', b'{"a": {"x": "1"}}', b"[" * 10**5, b"\xff"):
        assert decoder.feed(bad) == []
    assert decoder.tally.damaged == 6


def test_rosbridge_chains_frames_and_reads_fields():
    def publish(topic, message):
        return decoder.feed(json.dumps({"op": "publish", "topic": topic, "msg": message}).encode())

    def link(parent, child, x, z, w):
        header = {"frame_id": parent, "stamp": {"secs": 5, "nsecs": 5e8}}
        pose = {
            "translation": {"x": x, "y": 0, "z": 0},
            "rotation": {"x": 0, "y": 0, "z": z, "w": w},
        }
        return {"transforms": [{"header": header, "child_frame_id": child, "transform": pose}]}

    decoder = rosbridge.RosbridgeDecoder(
        ("tf:tool", "/bt:bt_data[1].electrode_data", "/skin", "/js"), "map"
    )
    assert not publish("/tf_static", link("base", "tool", 0.1, 0, 1))
    (tool,) = publish("/tf", link("/map", "base", 1, 0.5**0.5, 0.5**0.5))
    assert_allclose([*tool.values[:3], tool.clock], [1, 0.1, 0, 5.5], atol=1e-12)
    assert publish("/bt", {"bt_data": [{}, {"electrode_data": [7, 8]}]})[0].values == [7, 8]
    assert publish("/skin", {"data": "AQID"})[0].values == [1, 2, 3]
    assert publish("/js", {"name": ["a"], "position": [2.0], "velocity": []})[0].names == ("a",)
    assert not publish("/skin", {"data": [None]}) and decoder.tally.damaged == 1


def test_a_pressed_biotac_electrode_gives_the_skin_over_it_and_an_inward_force():
    changes = np.zeros((2, 19))
    changes[0, 17], changes[1, [7, 8]] = -100, -50
    assert_allclose(biotac_points(changes)[0], [-0.0098, 0, -0.007])
    assert np.linalg.norm(biotac_points(changes)[1]) == pytest.approx(0.007)
    assert_allclose(biotac_forces(changes), [[0, 0, 100], [-50, 0, 86.6]])
