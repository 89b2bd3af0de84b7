"""Applies a source's options to a scene."""

from app.kinds.registry import kind_of
from app.sources import RepeatableSource
from scenes.kind import Scene
from scenes.scene_file import SceneSource, bundle_of, changed_scene, load_scene


def scene_for(source: RepeatableSource, scene: SceneSource) -> Scene:
    changes = dict(source.scene_changes)
    return changed_scene(bundle_of(scene), changes) if changes else load_scene(scene)


def on_given_table(source: RepeatableSource, scene: Scene) -> Scene:
    return scene if source.table is None else kind_of(scene).on_table(scene, source.table)
