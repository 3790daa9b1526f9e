import pytest

from flinders.app.offline.reproduce import rendezvous
from flinders.app.offline.reproduce.rendezvous import MATCHED_M, Case


def test_the_report_shows_a_flown_rendezvous_beside_the_papers(monkeypatch):
    monkeypatch.setattr(rendezvous, "CASES", [Case(6, efficiency=0.77)])
    (section,) = rendezvous.sections(seeds=1)
    paper, ours = section.blocks[1].rows
    closest_km, delta_a_m, day, used_m_s = (float(cell.split()[0].replace(",", "")) for cell in ours[1:5])
    assert "2,000 km" in paper[1]
    assert (closest_km < 300, abs(delta_a_m) < 200, day <= 200, used_m_s <= 3) == (True,) * 4


@pytest.mark.slow
@pytest.mark.parametrize("laps", [False, True])
@pytest.mark.parametrize("decay_m_day", [4, 5, 6, 7, 8])
def test_the_rendezvous_succeeds_whatever_the_decay(decay_m_day, laps):
    flight = Case(decay_m_day, laps=laps).fly(seed=decay_m_day)
    best = flight.best_approach(MATCHED_M)
    assert best.separation_m < 300e3
    assert abs(best.delta_a_m) < 200
    assert flight.used_m_s <= 3
