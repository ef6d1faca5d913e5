import pytest
from matplotlib.figure import Figure

import cedant as ce
from cedant.plot.style import FIGURE_SIZE
from cedant.plot.towers import draw_program
from helpers import close


def layer(limit, retention, share=1):
    return ce.ExcessOfLoss(retention=retention, limit=limit, share=share)


def draw(programs):
    """Return the axes, and each ceded block as its left edge, its width and its ends' labels."""
    ax = ce.plot.program(programs, ax=Figure().add_subplot())
    ticks = dict(zip(ax.get_yticks().round(9), ax.get_yticklabels(), strict=True))
    blocks = []
    for box in (patch.get_bbox() for patch in ax.patches if patch.get_linewidth()):
        ends = [ticks.get(round(y, 9)) for y in box.intervaly]
        blocks.append((box.x0, round(box.width, 9), *(end and end.get_text() for end in ends)))
    return ax, blocks


def test_a_layer_stands_between_its_ends_and_is_as_wide_as_its_share():
    ax, blocks = draw({"New": ce.Tower(layer(3e6, 2e6), layer(15e6, 5e6, 0.6)), "Old": layer(9, 1)})
    assert [block[1:] for block in blocks] == [(1, "2m", "5m"), (0.6, "5m", "20m"), (1, "1", "10")]
    assert [label.get_text() for label in ax.get_xticklabels()] == ["New", "Old"]
    assert "60% of 15m xs 5m" in [" ".join(text.get_text().split()) for text in ax.texts]


def test_layers_in_one_band_stand_side_by_side():
    _, (first, second) = draw(ce.Tower(layer(40, 10, 0.3), layer(20, 10, 0.6)))
    assert second[0] == close(first[0] + first[1])


def test_lines_and_other_kinds_of_cover_have_columns_of_their_own():
    tower = ce.Tower(layer(40, 10).on("fire"), ce.ExcessOfLoss(retention=5).on("motor"))
    ax, blocks = draw(
        ce.Program(ce.QuotaShare(ceded=0.3), tower, ce.StopLoss(retention=90, cap=99))
    )
    assert len({block[0] for block in blocks}) == 4
    assert {"Quota share", "fire", "motor", "Year's total"} <= {t.get_text() for t in ax.texts}


def test_dashes_mark_the_largest_loss_of_the_lines_that_have_one():
    tower = ce.Tower(layer(40, 10).on("fire"), layer(90, 10).on("storm"))
    ax = draw_program({"": tower}, {"fire": 30.0, "storm": None}, Figure().add_subplot())
    (dashes,), (_, ten, fifty, _) = ax.lines, ax.get_yticks()
    assert dashes.get_ydata() == close([(ten + fifty) / 2] * 2)
    assert max(dashes.get_xdata()) < 1.2


def test_each_label_fits_across_its_block():
    tower = ce.Tower(*(layer(120e6, 60e6).on(line) for line in "abcd"))
    ax, blocks = draw(tower)
    ax.figure.set_size_inches(FIGURE_SIZE)
    width = ax.patches[0].get_window_extent().width
    labels = [text for text in ax.texts if "xs" in text.get_text()]
    assert len(labels) == len(blocks) == 4
    assert all(label.get_window_extent().width < width for label in labels)


def test_no_cover_is_drawn_as_such_and_anything_else_is_refused():
    ax, blocks = draw(layer(0, 0))
    assert not blocks
    assert "No cover" in [text.get_text() for text in ax.texts]
    with pytest.raises(ce.InputError, match="programs is empty"):
        ce.plot.program({})
