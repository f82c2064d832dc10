import pytest

import boqc


@pytest.mark.parametrize(
    ("entries", "options", "success"),
    [
        (5, {}, 0.8),
        (5, {"open_nodes": True}, 0.8),
        (5, {"only": [2]}, 0.8),
        (5, {"calls": 1}, 0.4),
        (4, {}, 0.5),
        (8, {}, 3 / 8),
    ],
)
def test_the_classical_searcher_may_query_outside_the_database(entries, options, success):
    assert boqc.plan(boqc.compile_search(entries, **options), "ideal").classical_success == pytest.approx(success)


def test_the_free_rule_has_no_margin():
    assert boqc.plan(boqc.compile_search(5, rule="free"), "ideal").margin is None
