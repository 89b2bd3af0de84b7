"""What a stranger's URDF or xacro may do, its arguments, and meshes without their package."""

import pickle
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np
import pytest
import xacro

from app.workspace.scene_draft import SceneDraft
from scenes import InputError, load_scene, trust_robot
from scenes.arm.macros import budget
from scenes.arm.macros.expansion import expanded
from scenes.arm.packages import Packages
from scenes.consent import Consent, UntrustedRobotError, adopt_consent
from scenes.scene_file import bundle_of
from scenes.scene_files import Bundle
from tests.data import ROOT
from tests.lab_files import CASES

START = '<robot name="r" xmlns:xacro="http://www.ros.org/wiki/xacro">'
ARM = """<link name="a"/><link name="b">{}</link>
    <joint name="j" type="continuous"><parent link="a"/><child link="b"/></joint>"""
SIZES = "arm: {reach: 0.4, turn: !degrees 2 * 45}\nlist: &l [1, {a: 2}]\nagain: *l\n"
GIVEN = """<xacro:arg name="n" default="3"/><xacro:property name="x" value="0.5"/>
    <xacro:property name="y" value="${xacro.load_yaml('sizes.yaml')}"/>
    <xacro:property name="l" value="${[3, 1, 2]}"/>"""
NEEDS_ARGUMENT = CASES / "files/xacro-argument/a_description/urdf/a.urdf.xacro"


def robot(more="", shapes=""):
    return f"{START}{more}{ARM.format(shapes)}</robot>"


def shown(text):
    return f"<material name={quoteattr(text)}/>"


def in_eval(code):
    return f'<xacro:property name="code" value={quoteattr(code)}/>{shown("$(eval ${code})")}'


def include(name):
    return f'<xacro:include filename="{name}"/>'


def mesh(address, use="collision"):
    return f'<{use}><geometry><mesh filename="{address}"/></geometry></{use}>'


def triangle(side):
    return f"OFF\n3 1 0\n0 0 0\n{side} 0 0\n0 1 0\n3 0 1 2\n"


def lengths(scene, link="b"):
    return [np.ptp(item.vertices[:, 0]) for item in scene.robot.shapes.solid(link)]


def test_a_table_does_not_run_the_urdf_beside_it_without_the_flag(lab):
    lab.enter("files/xacro-code")
    said = lab.refusal("run", "trial.csv") + "".join(lab.run("inspect", "trial.csv")[1:])
    assert said.count("uses Python's open") == said.count("--trust-robot") == 2
    assert not Path("marker.txt").exists()
    assert lab.run("inspect", "trial.csv", "--trust-robot")[0] == 0
    assert Path("marker.txt").read_text() == "ran"
    assert "--trust-robot" in lab.refusal("run", "trial.csv")


def test_a_recording_does_not_run_the_macros_that_it_carries(lab):
    lab.enter("files/xacro-code")
    bundle = Bundle("sent", (("r.urdf", Path("writes.urdf").read_bytes()),), {})
    adopt_consent(Consent(is_for_all=True))
    with pytest.raises(InputError, match="may not be xacro"):
        load_scene(bundle)
    assert not Path("marker.txt").exists()


def test_private_text_reaches_a_recording_only_with_consent(lab, monkeypatch):
    lab.enter("files/xacro-code")
    monkeypatch.setenv("H_MARKER", "MARKER-env")
    assert "notes.yaml" in lab.refusal("simulate", "sent/reads.toml", "--out", "out.mcap")
    assert not Path("out.mcap").exists()
    trust_robot("writes.urdf")
    with pytest.raises(UntrustedRobotError) as refusal:
        load_scene("sent/reads.toml")
    assert pickle.loads(pickle.dumps(refusal.value)).robot == refusal.value.robot
    trust_robot("sent/reads.urdf")
    assert b"MARKER-private-text MARKER-env" in bundle_of("sent/reads.toml").files[1][1]


@pytest.mark.parametrize(
    "part",
    [
        *map(
            shown,
            [
                "${-x * 2 ** 3 + 7 // 2 % 2 - (1 << 3 | 1)} ${pi / 2} ${math.cos(radians(60))}",
                "${1 < 2 <= x} ${0 < x < 1} ${x and 'a' or 0} ${0 and missing} ${not l}",
                "${'a' if 4 not in l else missing} ${x is None} ${True}",
                "${y.arm.reach} ${y['arm']['turn']} ${y.again[1].a} ${[k for k in y.list][1].a}",
                "${list(y.keys())} ${y.get('no', 1)} ${[k for k, v in y.arm.items() if v > 1]}",
                "${l.pop(0)} ${l.append(9)} ${l[::-1]} ${len(l)} ${[*l, 0] * 2}",
                "${' '.join(map(str, python.sorted(l, key=lambda v: -v)))}",
                "${list(map(str.strip, ' a, b'.split(',')))} ${xacro.tokenize('1, 2;3')}",
                "${'%s_%02d %.3f' % ('a', 1, x)} ${'a-b'.replace('-', '').upper().zfill(4)}",
                "${dict(a=1, **dict(b=2))} ${xacro.dotify(dict(a=1)).a} ${round(1234.56, -1)}",
                "${python.isinstance(x, float)} ${python.type(l) == list} ${factorial(5)}",
                "${python.sum(a * b for a, b in python.zip(l, python.range(3)))}",
                "$(arg n) ${xacro.arg('n') * 2} ${$(arg n) * 2} $(eval n * 2 > 5) $${x}",
                "$(optenv PALPATE_UNSET two words)",
            ],
        ),
        in_eval("abs(-arg('n')) + max(1, 2)"),
        '<xacro:include filename="part.xacro" ns="p"/><xacro:p.m v="${p.k}"><b/></xacro:p.m>',
        '<xacro:include filename="none.xacro" optional="true"/>' + include("pa*.xacro"),
    ],
)
def test_the_expansion_is_that_of_xacro_itself(write, part):
    write("sizes.yaml", SIZES)
    macro = """<xacro:macro name="m" params="v w:='a b' x:=^|1 *block">
        <a v="${v} ${w} ${x}"/><xacro:insert_block name="block"/></xacro:macro>"""
    write("part.xacro", f'{START}<xacro:property name="k" value="7"/>{macro}</robot>')
    path = write("r.xacro", robot(GIVEN + part))
    assert expanded(Packages(path), {}) == xacro.process_file(str(path)).toxml()


def in_yaml(write, code):
    """Braces cannot stand inside ${...}, but they can in a quantity of YAML."""
    write("e.yaml", f'v: !meters "{code}"')
    return write("r.xacro", robot(shown("${xacro.load_yaml('e.yaml').v}")))


def test_formats_and_braces_compute(write):
    code = "'{:.2f}{a}'.format({1: 0.5, **{2: 3}}[1], a=len({1, 1})) + f'{7!r:>02}'"
    assert '"0.50107"' in expanded(Packages(in_yaml(write, code)), {})
    with pytest.raises(UntrustedRobotError, match="attributes"):
        load_scene(in_yaml(write, "'{0.real.__class__}'.format(1)"))


@pytest.mark.parametrize(
    "part",
    [
        shown("${[c.__class__ for c in [1]]}"),
        shown("${(lambda: ().__class__.__base__)()}"),
        shown("${python.vars(xacro)}"),
        shown("${xacro.load_yaml.function.__globals__}"),
        shown("${y.__class__}"),
        shown("${python.type('T', (), dict())}"),
        shown("${list(map(python.type, ['T'], [()], [dict()]))}"),
        shown("${python.sorted([1], key=python.type(xacro))}"),
        shown("${'a'.format_map(y)}"),
        shown("${[0 for y.a in l]}"),
        in_eval("open('marker.txt', 'w')"),
        in_eval("getattr(1, 'real')"),
        in_eval("env('PALPATE_SECRET')"),
        in_eval("optenv('PALPATE_SECRET')"),
        shown("$(env PALPATE_SECRET)"),
        shown("$(optenv PALPATE_SECRET none)"),
        shown("$(cwd)"),
    ],
)
def test_more_than_computing_needs_consent(write, monkeypatch, tmp_path, part):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PALPATE_SECRET", "1")
    write("sizes.yaml", SIZES)
    with pytest.raises(UntrustedRobotError):
        load_scene(write("r.xacro", robot(GIVEN + part)))


@pytest.mark.parametrize(
    "folder",
    [
        "../../private",
        "{top}/private",
        "link",
        ".hidden",
        "$(find private)",
        "$(find sent)/../private",
        "$(find {top.name})/private",
    ],
)
@pytest.mark.parametrize("use", ["include", "glob", "yaml", "mesh"])
def test_unrelated_files_need_consent(write, tmp_path, folder, use):
    for place in ("private", "sent/urdf/.hidden"):
        write(f"{place}/a.xacro", f"{START}</robot>")
        write(f"{place}/a.yaml", "a: 1")
        write(f"{place}/a.off", triangle(1))
    write("sent/package.xml", "<package><name>sent</name></package>")
    (tmp_path / "sent/urdf/link").symlink_to(tmp_path / "private")
    folder = folder.format(top=tmp_path)
    text = {
        "include": robot(include(f"{folder}/a.xacro")),
        "glob": robot(include(f"{folder}/*.xacro")),
        "yaml": robot(shown(f"${{xacro.load_yaml('{folder}/a.yaml')}}")),
        "mesh": robot("", mesh(f"{folder}/a.off")),
    }[use]
    path = write("sent/urdf/r.xacro", text)
    scene = write("sent/s.toml", 'kind = "arm"\n[robot]\nurdf = "urdf/r.xacro"\npackages = ".."')
    with pytest.raises(UntrustedRobotError, match=r"it reads .*(private|hidden)"):
        load_scene(scene)
    trust_robot(path)
    assert load_scene(scene).robot.space.names == ("j",)


def test_the_home_folder_is_no_package(write, tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    write("package.xml", "<package><name>all</name></package>")
    write("notes/a.yaml", "a: 1")
    with pytest.raises(UntrustedRobotError):
        load_scene(write("r.xacro", robot(shown("${xacro.load_yaml('notes/a.yaml')}"))))


def test_a_recording_carries_no_file_that_is_passed_off_as_a_visual_mesh(write):
    write("private/notes.txt", "MARKER")
    write("sent/a.off", triangle(1))
    shapes = mesh("a.off") + mesh("package://private/notes.txt", "visual")
    bundle = bundle_of(write("sent/r.urdf", robot("", shapes)))
    assert [name for name, _ in bundle.files] == ["r.urdf", "a.off"]


def test_a_foreign_collision_mesh_is_not_silently_replaced_by_the_visual(write):
    write("private/a.off", triangle(1))
    write("sent/a.off", triangle(2))
    shapes = mesh("../private/a.off") + mesh("a.off", "visual")
    with pytest.raises(UntrustedRobotError):
        load_scene(write("sent/r.urdf", robot("", shapes)))


@pytest.mark.parametrize(
    ("place", "address"),
    [
        ("ws/arm/config", "../config"),
        ("ws/hand_description/data", "$(find hand_description)/data"),
        ("ws/hand/data", "$(find hand)/data"),
    ],
)
def test_a_robot_reads_its_own_packages(write, place, address):
    write("ws/hand/package.xml", "<package><name>hand</name></package>")
    write(f"{place}/a.yaml", "side: 0.25".encode("utf-16"))
    size = f"${{xacro.load_yaml('{address}/a.yaml').side}} 1 1"
    shapes = f'<collision><geometry><box size="{size}"/></geometry></collision>'
    assert lengths(load_scene(write("ws/arm/urdf/r.xacro", robot("", shapes)))) == [0.25]


@pytest.mark.parametrize("text", ["a: 1\nb: c: d", "a: 1\nb: !!python/name:os.getcwd"])
def test_faulty_yaml_is_named_with_its_line(write, text):
    write("a.yaml", text)
    with pytest.raises(InputError, match=r"a\.yaml, line 2: this is not valid YAML"):
        load_scene(write("r.xacro", robot(shown("${xacro.load_yaml('a.yaml')}"))))


def doubling(step):
    steps = (f'<xacro:property name="p{n + 1}" value="{step.format(f"p{n}")}"/>' for n in range(60))
    return f'<xacro:property name="p0" value="ab"/>{"".join(steps)}{shown("${p60}")}'


@pytest.mark.parametrize(
    ("part", "cause"),
    [
        ('<xacro:macro name="m"><xacro:m/></xacro:macro><xacro:m/>', "Mend the macro m"),
        (include("r.xacro"), "without end|far more"),
        (shown("${(lambda f: f(f))(lambda f: f(f))}"), "without end"),
        (shown("${9 ** 9 ** 9}"), "300 digits"),
        (shown("${1 << 10 ** 12}"), "300 digits"),
        (shown("${math.prod([10 ** 99] * 9999)}"), "300 digits"),
        (shown("${'a' * 10 ** 12}"), "200,000"),
        (shown("${[[[0] * 999] * 999] * 999}"), "200,000"),
        (shown("${'%999999999999d' % 1}"), "200,000"),
        (shown("${'%*d' % (10 ** 12, 1)}"), "count to"),
        (shown("${('a' * 90000).replace('a', 'a' * 90000)}"), "200,000"),
        (shown("${('a' * 90000).join('a' * 90000)}"), "200,000"),
        (shown("${'a'.ljust(10 ** 12)}"), "count to"),
        (shown("${python.sum(python.range(10 ** 12))}"), "count to"),
        (shown("${list(map(factorial, [10 ** 9]))}"), "count to"),
        (shown("${round(1, -10 ** 9)}"), "count to"),
        (shown("${[0 for a in range(9999) for b in range(9999)]}"), "far more"),
        (doubling("${{{0}}}${{{0}}}"), "200,000"),
        (doubling("${{[{0}, {0}]}}"), "200,000|far more"),
        (shown("${xacro.load_yaml('merges.yaml')}"), "far more"),
        (include("entities.xacro"), "entities"),
        (include("/*/*/*/*/*/*"), "searches many folders"),
        (f'<xacro:macro name="m" params="a:={"b" * 99}\'"/><xacro:m/>', "Undefined parameters"),
    ],
)
def test_a_small_file_cannot_take_long(write, monkeypatch, part, cause):
    monkeypatch.setattr(budget, "_MOST_STEPS", 200_000)  # only to be quick
    merges = (f"a{n + 1}: &a{n + 1} {{<<: [*a{n}, *a{n}]}}\n" for n in range(60))
    write("merges.yaml", "a0: &a0 {b: 1}\n" + "".join(merges))
    write("entities.xacro", f'<!DOCTYPE r [<!ENTITY e "e">]>{START}&e;</robot>')
    with pytest.raises(InputError, match=cause):
        load_scene(write("r.xacro", robot(part)))


def test_a_macro_that_doubles_is_named(lab):
    said = lab.refusal("run", CASES / "files/limits/double.xacro")
    assert "far more than any robot needs. Mend the macro m." in said


def test_a_scene_gives_arguments_and_its_recording_opens(lab):
    lab.enter("files/xacro-argument")
    assert lab.run("simulate", "a.toml", "--out", "out.mcap")[0] == 0
    for source in ("a.toml", bundle_of("a.toml"), ROOT / "tests/formats/arm-scene-v2.toml"):
        scene = load_scene(source)
        assert scene.robot.space.names == ("shoulder", "elbow")
        assert lengths(scene, "upper") + lengths(scene, "lower") == pytest.approx([0.4, 0.3])


def test_the_remedy_for_a_missing_argument_works(lab):
    lab.enter("files/xacro-argument")
    said = lab.refusal("simulate", "a_description/urdf/a.urdf.xacro", "--out", "out.csv")
    keys = [
        'kind = "arm"',
        "[robot]",
        'urdf = "a.urdf.xacro"',
        'arguments = { arm_type = "VALUE" }',
    ]
    assert all(key in said for key in keys)
    Path("a_description/urdf/s.toml").write_text("\n".join(keys).replace("VALUE", "long"))
    assert lengths(load_scene("a_description/urdf/s.toml"), "upper") == pytest.approx([0.4])


@pytest.mark.parametrize(
    ("arguments", "result"),
    [
        ("side = 0.5, wide = true", "0.5 true"),
        ("sied = 2", "no argument sied. Did you mean 'side'"),
        ("side = [1]", "robot.arguments.side is .1.. Give text"),
    ],
)
def test_arguments_may_be_numbers_and_switches_but_not_misspelt(write, arguments, result):
    declared = '<xacro:arg name="side" default="1"/><xacro:arg name="wide" default="false"/>'
    write("r.xacro", robot(declared + shown("$(arg side) $(arg wide)")))
    path = write("s.toml", f'kind = "arm"\n[robot]\nurdf = "r.xacro"\narguments = {{{arguments}}}')
    if "true" in arguments:
        assert result.encode() in bundle_of(path).files[1][1]
    else:
        with pytest.raises(InputError, match=result):
            load_scene(path)


def test_the_editor_takes_arguments_and_saves_the_version_that_has_them(tmp_path):
    def field(label):
        return next(item for item in draft.sections()[0].fields if item.label == label)

    draft = SceneDraft.new("arm", tmp_path, None)
    draft.change({("obstacle", 0): None, **field("URDF").read(NEEDS_ARGUMENT)})
    draft.staged()
    assert "arm_type" in draft.complaint and draft.document.get(("version",)) == 1
    with pytest.raises(InputError, match="one on each line"):
        field("Xacro arguments").read(["a:=1 b:=2"])
    for typed in ("arm_type:=lo", 'arm_type = "long"\n'):
        draft.change(field("Xacro arguments").read([typed]))
    draft.change({("robot", "position"): [0, 0, 1]})
    draft.save(tmp_path / "s.toml")
    assert field("Xacro arguments").texts == ("arm_type = long",)
    assert draft.document.get(("version",)) == 2
    assert lengths(load_scene(tmp_path / "s.toml"), "upper") == pytest.approx([0.4])


@pytest.mark.parametrize(
    ("inside", "place"),
    [
        ("meshes/a.off", "meshes/a.off"),
        ("robots/arm/meshes/collision/a.off", "meshes/collision/a.off"),
        ("meshes/arm/collision/a.off", "meshes/collision/a.off"),
        ("meshes/collision/a.off", "collision/a.off"),
        ("a.off", "meshes/a.off"),
        ("meshes/a.off", "a.off"),
        ("meshes/a.off", "urdf/a.off"),
    ],
)
def test_a_mesh_is_found_beside_the_urdfs_folder_when_its_package_is_gone(write, inside, place):
    write(f"sent/{place}", triangle(2))
    write("sent/meshes/visual/a.off", triangle(3))
    path = write("sent/urdf/r.urdf", robot("", mesh(f"package://gone/{inside}")))
    assert lengths(load_scene(path)) == [2]


@pytest.mark.parametrize("other", ["package://arm/meshes/a.off", "package://gone/visual/a.off"])
def test_a_mesh_that_may_be_anothers_is_not_taken(write, other):
    write("arm/meshes/a.off", triangle(2))
    inside = "meshes/a.off" if "arm" in other else "collision/a.off"
    path = write("arm/urdf/r.urdf", robot("", mesh(other) + mesh(f"package://gone/{inside}")))
    with pytest.raises(InputError, match="package gone was not found"):
        load_scene(path)
