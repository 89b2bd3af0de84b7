"""Draws the view with OpenGL. Models stay on the graphics card, and a frame sends their poses."""

from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from PySide6.QtOpenGLWidgets import QOpenGLWidget
from vispy import app, gloo

from widgets.view.display import Display, panes_in
from widgets.view.geometry import AMBIENT, LIGHTS, SKY_LIGHT, Triangles
from widgets.view.models import Model, Posed, in_few_pieces
from widgets.view.painter import DEPTH_USE

_BARE_VERTEX = np.dtype([("a_position", np.float32, 3), ("a_colour", np.float32, 4)])
_MODEL_VERTEX = np.dtype(
    [*_BARE_VERTEX.descr, ("a_normal", np.float32, 3), ("a_body", np.float32, (1,))]
)
_BARE_SHADER = """
uniform mat4 u_projection;
attribute vec3 a_position;
attribute vec4 a_colour;
varying vec4 v_colour;
varying float v_shown;
void main() {
    v_colour = a_colour;
    v_shown = 1.0;
    gl_Position = u_projection * vec4(a_position, 1.0);
}
"""
# The poses come as a texture, a row for each body: a robot may have more than fit in uniforms.
_MODEL_SHADER = """
uniform mat4 u_projection;
uniform sampler2D u_poses;
uniform float u_bodies;
uniform float u_least_facing;
uniform float u_rim;
uniform float u_is_lit;
uniform float u_ambient;
uniform float u_sky_light;
uniform vec3 u_towards_eye;
uniform vec3 u_key_light;
uniform vec3 u_fill_light;
attribute vec3 a_position;
attribute vec4 a_colour;
attribute vec3 a_normal;
attribute float a_body;
varying vec4 v_colour;
varying float v_shown;
vec4 row(float axis) {
    return texture2D(u_poses, vec2((axis + 0.5) / 4.0, (a_body + 0.5) / u_bodies));
}
void main() {
    mat4 transposed_pose = mat4(row(0.0), row(1.0), row(2.0), row(3.0));
    vec3 normal = (vec4(a_normal, 0.0) * transposed_pose).xyz;
    float facing = dot(normal, u_towards_eye);
    float edge_on = 1.0 - max(facing, 0.0);
    float light = u_ambient + u_sky_light * normal.z
        + max(dot(normal, u_key_light), 0.0) + max(dot(normal, u_fill_light), 0.0);
    vec4 shading = vec4(vec3(light), 1.0 + u_rim * edge_on * edge_on);
    v_colour = a_colour * mix(vec4(1.0), shading, u_is_lit);
    v_shown = facing - u_least_facing;
    gl_Position = u_projection * (vec4(a_position, 1.0) * transposed_pose);
}
"""
_FRAGMENT_SHADER = """
varying vec4 v_colour;
varying float v_shown;
void main() {
    if (v_shown <= 0.0) discard;
    gl_FragColor = v_colour;
}
"""
# The last two factors keep the frame opaque, or the desktop would show through.
_BLENDING = ("src_alpha", "one_minus_src_alpha", "zero", "one")


class GlSurface:
    def __init__(self, on_failure: Callable[[object], None]) -> None:
        """`on_failure` is told why it cannot draw."""
        # Qt shows the frame itself. vispy's own swap would hold the GIL until it is drawn.
        self._canvas = app.Canvas(app="pyside6", autoswap=False)
        self._canvas.events.draw.connect(self._try_to_draw)
        self._on_failure = on_failure
        self._bare = gloo.Program(_BARE_SHADER, _FRAGMENT_SHADER)
        self._bare_buffer = gloo.VertexBuffer(np.zeros(3, _BARE_VERTEX))
        self._posed = gloo.Program(_MODEL_SHADER, _FRAGMENT_SHADER)
        self._posed["u_ambient"], self._posed["u_sky_light"] = AMBIENT, SKY_LIGHT
        self._posed["u_key_light"], self._posed["u_fill_light"] = LIGHTS
        self._kept: WeakKeyDictionary[Model, tuple[Any, Any]] = WeakKeyDictionary()
        """Each model's vertices and poses. vispy frees them on the card when they are dropped."""
        self._display: Display | None = None
        self.widget: QOpenGLWidget = self._canvas.native
        surface = self.widget.format()
        surface.setSamples(4)
        self.widget.setFormat(surface)

    def display(self, display: Display) -> None:
        self._display = display
        self.widget.update()

    def _try_to_draw(self, event: Any) -> None:
        """Only now is vispy given the triangles: it would queue them while the window is hidden."""
        try:
            if self.widget.context().isOpenGLES():
                self._on_failure("Qt gave OpenGL ES")
            elif self._display:
                self._draw(self._display)
        except Exception as error:
            self._on_failure(error)

    def _draw(self, display: Display) -> None:
        context, widget = self._canvas.context, self.widget
        pane, corners = panes_in((widget.width(), widget.height()), len(display.pictures))
        context.set_state(depth_mask=True, cull_face=False, blend=True, blend_func=_BLENDING)
        context.clear(display.sky)
        projection = display.viewpoint.projection(pane).T.astype(np.float32)
        self._bare["u_projection"] = self._posed["u_projection"] = projection
        self._posed["u_towards_eye"] = display.viewpoint.towards_eye
        for picture, (left, top) in zip(display.pictures, corners, strict=True):
            place = left, widget.height() - top - pane[1], *pane
            context.set_viewport(*(round(widget.devicePixelRatioF() * value) for value in place))
            for layer, (can_be_hidden, hides) in zip(picture.layers, DEPTH_USE, strict=True):
                context.set_state(depth_test=can_be_hidden, depth_mask=hides)
                for piece in in_few_pieces(layer):
                    if isinstance(piece, Posed):
                        self._draw_posed(piece)
                    else:
                        self._draw_bare(piece)
        context.flush_commands()

    def _draw_bare(self, triangles: Triangles) -> None:
        self._bare_buffer.set_data(triangles.reshape(-1).view(_BARE_VERTEX))
        self._bare.bind(self._bare_buffer)
        self._bare.draw("triangles")

    def _draw_posed(self, posed: Posed) -> None:
        model, poses, program = posed.model, posed.world_T_bodies.astype(np.float32), self._posed
        if model not in self._kept:
            texture = gloo.Texture2D(poses, internalformat="rgba32f")
            self._kept[model] = gloo.VertexBuffer(_vertices_of(model)), texture
        vertices, texture = self._kept[model]
        texture.set_data(poses)
        program.bind(vertices)
        program["u_poses"], program["u_bodies"] = texture, len(poses)
        program["u_is_lit"] = float(len(model.normals) > 0)
        program["u_least_facing"], program["u_rim"] = model.least_facing, model.rim
        program.draw("triangles")


def _vertices_of(model: Model) -> Any:
    corners = model.triangles.reshape(-1, 7)
    vertices = np.zeros(len(corners), _MODEL_VERTEX)
    vertices["a_position"], vertices["a_colour"] = corners[:, :3], corners[:, 3:]
    if len(model.normals):
        vertices["a_normal"] = model.normals.reshape(-1, 3)
    if len(model.bodies):
        vertices["a_body"] = model.bodies.repeat(3)[:, None]
    return vertices
