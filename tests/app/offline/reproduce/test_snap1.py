def test_the_report_sets_each_figure_beside_the_papers_with_plots(flinders, tmp_path):
    report = tmp_path / "report.html"
    tables = flinders("reproduce", "--only", "snap1", "--seeds", 1, "--out", report, "--json").json["tables"]
    rows = {row[0]: row[1:] for table in tables for row in table["rows"]}
    metrics = flinders("simulate", "snap1-final", "--json").json["metrics"]
    assert rows["Final, paper"][0] == "2.9 / 0.3 / 2.6"
    for kind in ("onboard", "true"):
        assert rows[f"Final, ours {kind}"][0] == " / ".join(f"{sigma:.2f}" for sigma in metrics[f"{kind}_sigma_deg"])
    assert report.read_text("utf-8").count("<svg") == 12


def test_a_report_that_could_not_be_written_is_refused_before_the_work(flinders, tmp_path):
    outcome = flinders("reproduce", "--out", tmp_path / "missing" / "report.html")
    assert outcome.code == 2
    assert "there is no such folder" in outcome.err
