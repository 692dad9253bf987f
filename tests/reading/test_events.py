import pytest

import continua_core as cc

LOG = "Jays, autumn\n\ntree;fate;mass\nA;cached;1,5\nA;Eaten ;2\nB;cached;3\nB;dropped;1\n"
LABELS = {"outcome": "fate", "positive": "cached", "negative": "eaten"}
pytestmark = pytest.mark.filterwarnings("ignore:left out")


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "events.csv").write_text(text, encoding="utf-16")
        return cc.read_events(tmp_path / "events.csv", **options)

    return read


def test_one_row_an_event(read):
    events = read(LOG, **LABELS, ignore="dropped", group="tree", weight="mass")
    assert events.to_numpy().tolist() == [["A", 1, 0, 1.5], ["A", 0, 1, 2], ["B", 1, 0, 3]]
    assert cc.estimate_p(events).value == pytest.approx(4.5 / 6.5)


def test_the_usual_labels_need_no_options(read):
    assert read("outcome\npositive\n-\n+\nnegative\n1\n").positive.tolist() == [1, 0, 1, 0, 1]
    assert read("site,positive,negative\nA,3,1\nB,0,2\nTotal,3,3\n").negative.tolist() == [1, 2]


def test_an_unknown_label_is_named_not_dropped(read):
    with pytest.raises(ValueError, match=r"unknown outcome label 'dropped' \(1 times, first in cell B7"):
        read(LOG, **LABELS)


def test_an_event_with_no_outcome_is_named_not_dropped(read):
    with pytest.raises(ValueError, match=r"unknown outcome label '' .*cell B3"):
        read("tree,outcome\nA,+\nB,\nC,-\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("site,good,bad\nA,1,2\n", "unknown column 'positive'"),
        ("site,positive,negative\nA,NA,2\nB,1,1\n", "cell B2"),
        ("site,positive,negative\nA,1,-2\n", "negative, which"),
    ],
)
def test_bad_counts_are_named(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_the_lentisc_visits(field_data):
    path, labels = (field_data / "lentisc_feeding_rates.csv", {"outcome": "diet", "positive": "SD", "negative": "SP"})
    with pytest.raises(ValueError, match=r"'PC/SD' \(3 times"):
        cc.read_events(path, **labels)
    events = cc.read_events(path, **labels, ignore="PC/SD", weight="no_fruits")
    assert (events.positive.sum(), events.negative.sum()) == (426, 36)
    assert (events.positive @ events.weight, events.negative @ events.weight) == (944, 258)


def test_the_seeds_under_each_plant(field_data):
    columns = {"positive": "entire.seeds", "negative": "predated.seeds", "group": "id_plant"}
    estimate = cc.estimate_p(cc.read_events(field_data / "seed_predators_escape.csv", **columns))
    assert (estimate.value, estimate.groups) == (pytest.approx(36 / (36 + 12_975)), 79)
