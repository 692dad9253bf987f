"""The verdicts themselves are held by nbval, in the replication report."""

import continua_core as cc
from continua_core.replication import holland, yan
from continua_core.replication.findings import Report, checked


def verdicts(report):
    return report.to_frame().set_index("item").verdict


def test_a_verdict_follows_the_model(monkeypatch):
    assert verdicts(holland.findings())["Fig. 3e"] == "reproduced"
    monkeypatch.setattr(holland, "STATED", holland.STATED | {"3e": (6, (-1, 1), True)})
    assert verdicts(holland.findings())["Fig. 3e"] == "not reproduced"


def test_a_verdict_follows_the_data():
    table = cc.stored_experiment()
    assert verdicts(yan.findings(table))["Figs 1 and 2, β"] == "reproduced"
    assert verdicts(yan.findings(table.assign(net=1 - table.net)))["Figs 1 and 2, β"] == "not reproduced"


def test_the_table_shows_comparisons_as_text():
    report = Report([checked("A", "x < y", "x > y", holds=False, mostly=True)])
    assert "x &lt; y" in report._repr_html_()
    assert report.tally()["reproduced with a qualification"] == 1
