"""An operator's first steps: init, solve, change the prices, and solve again."""

import pandas as pd
import pytest
from matplotlib.text import Text

from chargeplan import api
from chargeplan.cli.main import main
from chargeplan.report import plotting

DECISIONS = {
    "bidding": "bid_kw",
    "dispatch": "day_ahead_purchase_kw",
    "bays": "power_kw",
    "exchange": "power_kw",
}


@pytest.mark.parametrize(("model", "decision"), DECISIONS.items())
def test_the_plan_is_stamped_and_follows_the_prices(tmp_path, model, decision):
    problem, path = tmp_path / "problem.yaml", tmp_path / "prices.csv"
    assert main(["init", str(tmp_path), "--for", model]) == 0
    before = api.solve(api.load_problem(problem)).tables["schedule"]

    prices = pd.read_csv(path)
    busiest = before.groupby(before["timestamp"].dt.hour)[decision].sum().idxmax()
    prices.iloc[busiest, -1] = 900
    prices.to_csv(path, index=False)
    assert main(["solve", str(problem), "--out", str(tmp_path / "plan")]) == 0
    after = pd.read_csv(tmp_path / "plan" / "schedule.csv")

    assert set(prices["timestamp"]) <= set(after["timestamp"])
    in_that_hour = before["timestamp"].dt.hour == busiest
    assert after[decision][in_that_hour].sum() < 0.9 * before[decision][in_that_hour].sum()


def test_a_plan_never_overwrites_an_input(tmp_path, capsys):
    main(["init", str(tmp_path), "--for", "bays"])
    problem, prices = tmp_path / "problem.yaml", tmp_path / "station.csv"
    (tmp_path / "prices.csv").rename(prices)
    problem.write_text(problem.read_text().replace("prices.csv", "station.csv"))
    before = prices.read_text()
    assert main(["solve", str(problem), "--out", str(tmp_path)]) == 1
    assert "would overwrite the input" in capsys.readouterr().err
    assert prices.read_text() == before


def test_money_and_hours_are_shown_as_the_files_give_them(tmp_path, capsys, monkeypatch):
    figures = []
    monkeypatch.setattr(plotting, "save_figure", lambda figure, _path: figures.append(figure))
    main(["init", str(tmp_path), "--for", "bays"])
    prices = pd.read_csv(tmp_path / "prices.csv")
    prices.columns = [*prices.columns[:-1], "price_eur_per_mwh"]
    prices.to_csv(tmp_path / "prices.csv", index=False)
    assert main(["solve", str(tmp_path / "problem.yaml"), "--out", str(tmp_path / "plan")]) == 0
    texts = [text.get_text() for text in figures[0].findobj(Text)]
    assert "Energy cost, €" in capsys.readouterr().out
    assert {"Price, €/kWh", f"Hours from 00:00 on {prices['timestamp'][0][:10]}"} <= set(texts)
    assert "$" not in "".join(texts)
