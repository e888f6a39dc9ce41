from chargeplan.portfolio.ranking import write_ranking
from chargeplan.storage import read_json, write_json


def test_the_totals_count_only_the_sites_where_a_change_pays(tmp_path):
    columns = "capital_usd", "bill_saving_usd_per_year", "npv_usd", "is_short"
    sites = {
        "depot": (100, 20, 300, False),
        "mall": (200, 40, 500, False),
        "losing": (1000, 50, -400, False),
        "short": (4000, 900, 8000, True),
    }
    for name, figures in sites.items():
        case = dict(zip(columns, figures, strict=True), currency="USD")
        write_json({"name": name, "error": "", "case": case}, tmp_path / name / "result.json")
    write_ranking([tmp_path / name / "result.json" for name in sites], [], tmp_path)
    story = read_json(tmp_path / "section.json")["story"]
    assert [amount for amount, _ in story["key_figures"]] == ["$300", "$60", "$800"]
    assert "Start with “mall”" in story["answer"]
