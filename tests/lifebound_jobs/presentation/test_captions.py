import pytest
from matplotlib.figure import Figure

from lifebound_jobs.presentation.captions import captioned
from lifebound_jobs.presentation.view import Plot


@pytest.mark.parametrize("place", [{"loc": "best"}, {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2)}])
def test_a_caption_is_within_the_figure_and_below_the_label_and_the_legend(place):
    def draw(axes):
        axes.plot([1, 2], label="Fit")
        axes.set_xlabel("Age")
        axes.legend(**place)

    figure = Figure(layout="constrained")
    axes = figure.add_subplot()
    captioned([Plot("plot", "", "", draw)], "Shape 2", "9 failures")[0].draw(axes)
    figure.draw_without_rendering()
    caption, *others = (part.get_window_extent() for part in (*axes.texts, axes.xaxis.label, axes.get_legend()))
    assert caption.y0 >= 0 and caption.y1 < min(box.y0 for box in others)
