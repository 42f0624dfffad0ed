"""plan, simulate and query: values in, results and errors out."""

import json
import logging
import math
import os
import pickle
import signal
import subprocess
import threading
import time
from decimal import Decimal
from xml.etree import ElementTree

import hushtally
import numpy as np
import pandas as pd
import pytest

FRUIT = ["fig", "plum", "café"]
ITEMS = ["fig"] * 120 + ["plum"] * 60 + ["café"] * 20


def counts(result):
    return {row.item: row.count for row in result.histogram if row.count}


def command(*words):
    return subprocess.check_output(["hushtally", *map(str, words)], text=True)


@pytest.fixture(scope="module")
def private():
    return hushtally.simulate(ITEMS, epsilon=1, dictionary=FRUIT, dropout=0.05, title="Fruit")


@pytest.mark.parametrize(
    "task",
    [
        {"epsilon": 1, "domain_size": 100, "max_items": 2, "max_dropout": 0.2, "delta": 0},
        {"epsilon": 2, "domain_size": 9999, "rows": 8, "width": 64, "trials": 2},
        {"epsilon": 1, "domain_size": 99999, "distinct": "auto", "max_collusion": 0.1},
        {"epsilon": 1, "max_item_bytes": 8, "holders": 2, "max_vector_bytes": 30000},
        {"epsilon": 1, "bins": "0:50:5", "holders": 1, "encoding": "one-hot"},
    ],
)
def test_a_plan_is_the_commands(task):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in task.items()]
    plan = hushtally.plan(clients=np.int64(1000), **task)
    fields = json.loads(command("plan", "--clients=1000", "--json", *flags))
    assert {name: getattr(plan, name) for name in fields} == fields
    assert "Accuracy" in str(plan)


@pytest.mark.parametrize(
    "column",
    [
        lambda values: (value for value in values),
        lambda values: np.array(values, dtype=float),
        lambda values: pd.Series(values),
        lambda values: pd.Series(values, dtype="Int64"),
        lambda values: pd.Series(values, dtype="category"),
        lambda values: pd.Series([v and str(v) for v in values], dtype="string"),
        lambda values: np.ma.masked_invalid(np.array(values, dtype=float)),
    ],
)
def test_any_column_is_read_and_a_missing_value_is_no_item(column):
    result = hushtally.simulate(column([1, 1, 2, None] * 3), exact=True, domain_size=3)
    assert (counts(result), result.included) == ({"1": 6, "2": 3}, 12)


@pytest.mark.parametrize(
    "values",
    [[0.7, Decimal("0.7"), "0.7"] * 4]
    + [pd.Series([0.7] * 12, dtype=kind) for kind in ("float32", "Float32", "float64")],
)
def test_a_float_at_an_edge_is_in_the_bin_that_it_reads_as(values):
    assert counts(hushtally.simulate(values, exact=True, bins=[0, 0.7, 1])) == {"[0.7, 1)": 12}


def test_truth_values_and_bytes_are_items():
    items = [*np.array([True, False, True]), True, b"False", math.nan] * 2
    result = hushtally.simulate(items, exact=np.True_, dictionary=[False, True])
    assert counts(result) == {"True": 6, "False": 4}


def test_quantiles_beyond_the_edges_are_infinite():
    result = hushtally.simulate(np.arange(-10, 30), exact=True, bins=range(0, 21, 5))
    low, median, high = result.query(quantiles=np.array([0.1, 0.5, 0.9])).quantiles
    assert (low.value, median.value, high.value) == (-math.inf, 10, math.inf)
    assert result.query(quantiles=0.5).quantiles == (median,)


def test_baskets_are_lists_or_rows_of_one_client():
    task = {"exact": True, "dictionary": pd.Series(FRUIT), "max_items": 2}
    lists = hushtally.simulate([["fig", "plum"], ["fig"], []] * 4, **task)
    table = pd.DataFrame(
        {"who": [*range(12), *range(4)], "what": ["fig"] * 8 + [None] * 4 + ["plum"] * 4}
    )
    rows = hushtally.simulate(table, column="what", client_column="who", **task)
    assert counts(lists) == counts(rows) == {"fig": 8, "plum": 4}
    assert lists.included == rows.included == 12


def test_a_private_result(private):
    top = private.histogram[0]
    assert (top.item, private.included, len(private.simulation.excluded)) == ("fig", 190, 10)
    assert abs(top.count - 115) < 40 and top.margin > top.stderr > 0
    assert private.plan.epsilon <= 1
    assert pickle.loads(pickle.dumps(private)) == private
    table = private.to_pandas()
    assert table.iloc[0].to_dict() == vars(top)
    assert private.query(min_count=1000).to_pandas().dtypes.equals(table.dtypes)


def test_liars_are_rejected():
    result = hushtally.simulate(ITEMS, epsilon=1, dictionary=FRUIT, holders=2, liars=0.1)
    assert (result.included, result.rejected, result.plan.holders) == (180, 20, 2)


def test_results_are_saved_read_and_added(private, tmp_path):
    for kind in ("json", "csv", "html"):
        private.save(tmp_path / f"a.{kind}")
    assert len(list(tmp_path.iterdir())) == 3
    command("query", tmp_path / "a.json", "--out", tmp_path / "b.csv")
    assert (tmp_path / "a.csv").read_text() == (tmp_path / "b.csv").read_text()
    assert hushtally.read(tmp_path / "a.json").histogram == private.histogram
    assert [row.item for row in private.query("café").histogram] == ["café"]
    more = hushtally.simulate(["fig"] * 12, exact=True, dictionary=FRUIT)
    total = hushtally.query([tmp_path / "a.json", more], ["fig"])
    assert (total.included, counts(total)) == (202, {"fig": counts(private)["fig"] + 12})
    with pytest.raises(hushtally.InvalidError):
        hushtally.read(tmp_path / "a.csv")


def test_the_chart_shows_hostile_items_as_text():
    items = ["<script>&", "a\x01\u202eb"]
    result = hushtally.simulate(items * 6, exact=True, dictionary=items, title="</svg>")
    shown = set(ElementTree.fromstring(result._repr_svg_()).itertext())
    assert {"<script>&", "a<U+0001><U+202E>b", "</svg>"} <= shown


@pytest.mark.parametrize(
    ("keyword", "value"),
    [
        ("epsilon", -1),
        ("epsilon", "1"),
        ("epsilon", math.nan),
        ("epsilon", None),
        ("exact", True),
        ("fold_case", "no"),
        ("max_items", -1),
        ("max_items", 2**32 + 1),
        ("max_dropout", 2),
        ("dictionary", "words.txt"),
        ("domain_size", 3),
        ("bins", []),
        ("drop_at", "noon"),
        ("items", "secret"),
        ("items", []),
        ("items", [object()]),
        ("items", ["secret\udc80"]),
        ("column", "what"),
    ],
)
def test_an_error_names_the_keyword(keyword, value):
    with pytest.raises(hushtally.InvalidError) as caught:
        hushtally.simulate(**{"items": ITEMS, "epsilon": 1, "dictionary": FRUIT, keyword: value})
    assert keyword in caught.value.keywords
    assert "secret" not in str(caught.value)


def test_an_unknown_or_missing_keyword_is_a_type_error():
    with pytest.raises(TypeError, match="Did you mean 'epsilon'"):
        hushtally.plan(epsilom=1, domain_size=2, clients=100)
    with pytest.raises(TypeError, match="'clients'"):
        hushtally.plan(epsilon=1, domain_size=2)


@pytest.mark.parametrize("holders", [None, 1])
def test_a_long_call_shows_progress_and_stops_on_ctrl_c(holders, capsys):
    # The timer's thread runs only if the call has released the interpreter's lock.
    threading.Timer(2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        hushtally.simulate([1] * 20000, epsilon=1, domain_size=5000, holders=holders, progress=True)
    assert "\rsimulate, 1 s" in capsys.readouterr().err
    deadline = time.monotonic() + 30
    while True:
        used = time.process_time()
        time.sleep(0.5)
        if time.process_time() - used < 0.02:
            break
        assert time.monotonic() < deadline, "the simulation is still running"


def test_a_plans_warnings_are_logged(caplog):
    hushtally.plan(epsilon=20, domain_size=2, clients=100)
    assert [record.levelno for record in caplog.records] == [logging.WARNING]
