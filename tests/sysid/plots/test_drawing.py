import pytest
from matplotlib.figure import Figure

from sysid.plots import drawing


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("label", ["温度 (°C)", "속도", "ความเร็ว", "$a^$", "caf\udce9", "a\tb\x07"])
def test_any_label_is_drawn_without_a_missing_glyph(label, tmp_path):
    with drawing.style():
        figure = Figure((2, 1))
        figure.supylabel(drawing.literal(label))
        drawing.save(figure, tmp_path / "figure")
    assert (tmp_path / "figure.pdf").stat().st_size


def test_only_a_label_that_no_font_has_is_replaced():
    with drawing.style():
        assert drawing.literal("ζ (°C) Ток", "output 1") == "ζ (°C) Ток"
        assert drawing.literal("\U0010fff0 (V)", "output 1") == "output 1"
        assert drawing.literal("\U0010fff0 (V)") == "<U+10FFF0> (V)"
