from chargeplan.report.plotting import legend_below, new_figure


def test_a_legend_that_is_too_wide_takes_more_rows():
    figure, axes = new_figure("Five long names")
    for number in range(5):
        axes.plot([0, number], label=f"A name that takes a third of the width, {number}")
    legend_below(figure, columns=5)
    (legend,) = figure.legends
    assert len(legend.get_texts()) == 5
    assert legend.get_window_extent().width <= figure.bbox.width
