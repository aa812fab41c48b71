"""A figure reduced to its strokes and texts, which is quick to save in several formats.

For each format, matplotlib would otherwise choose the ticks, and measure and place every text anew.
Without this, `demo` takes half as long again.
"""

from collections.abc import Callable
from typing import Any, cast

from matplotlib.artist import Artist
from matplotlib.backend_bases import FigureCanvasBase, GraphicsContextBase, RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Transform

from treeconv.analysis.drawing.figures import StyledFigure

_POINTS_PER_INCH = 72

# It draws with a renderer and its pen, given the transform from points to that renderer's pixels.
Stroke = Callable[[RendererBase, GraphicsContextBase, Affine2D], None]


def recording_of(figure: Figure) -> Figure:
    """The figure must have no images, and clip only to rectangles. It loses its canvas."""
    figure.set_dpi(_POINTS_PER_INCH)
    recorder = _Canvas(figure).get_renderer()
    figure.draw(recorder)
    recording = StyledFigure(figure.get_size_inches().tolist())
    recording.add_artist(_Replay(recorder.strokes))
    return recording


class _Canvas(FigureCanvasBase):
    """The layout asks it for a renderer, so that each text is measured only once."""

    def __init__(self, figure: Figure) -> None:
        super().__init__(figure)
        self._recorder = _Recorder()

    def get_renderer(self) -> "_Recorder":
        return self._recorder


class _Recorder(RendererBase):
    """Its base class breaks markers and collections down into paths."""

    def __init__(self) -> None:
        super().__init__()
        self.strokes: list[tuple[GraphicsContextBase, Stroke]] = []

    def flipy(self) -> bool:
        return False

    def draw_path(
        self, gc: GraphicsContextBase, path: Path, transform: Transform, rgbFace: Any = None
    ) -> None:
        placed = transform.transform_path(path)
        self._add(gc, lambda renderer, pen, scale: renderer.draw_path(pen, placed, scale, rgbFace))

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        def write(renderer: RendererBase, pen: GraphicsContextBase, scale: Affine2D) -> None:
            across, up = scale.transform((x, y))
            down = renderer.get_canvas_width_height()[1] - up
            renderer.draw_text(
                pen, across, down if renderer.flipy() else up, s, prop, angle, ismath
            )

        self._add(gc, write)

    def _add(self, gc: GraphicsContextBase, stroke: Stroke) -> None:
        pen = self.new_gc()
        pen.copy_properties(gc)
        self.strokes.append((pen, stroke))


class _Replay(Artist):
    def __init__(self, strokes: list[tuple[GraphicsContextBase, Stroke]]) -> None:
        super().__init__()
        self._strokes = strokes

    def draw(self, renderer: RendererBase) -> None:
        scale = Affine2D().scale(cast(float, renderer.points_to_pixels(1.0)))
        for recorded, stroke in self._strokes:
            pen = renderer.new_gc()
            pen.copy_properties(recorded)
            if box := recorded.get_clip_rectangle():
                pen.set_clip_rectangle(box.transformed(scale))
            stroke(renderer, pen, scale)
            pen.restore()
