from chargeplan.locations import RESOURCES
from chargeplan.report.page import write_page
from chargeplan.report.sections import Section, Story


def test_a_loss_stays_on_one_line_and_text_stays_text(tmp_path):
    story = Story("", "", "<b>−$1,200</b>", key_figures=[("", "from −£30 to £5")])
    section = Section("site", story, [], [], {}, [], [], [])
    write_page("", [section], RESOURCES / "report.html.j2", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert '&lt;b&gt;<span class="unbroken">−$1,200</span>&lt;/b&gt;' in page
    assert 'from <span class="unbroken">−£30</span> to £5' in page
