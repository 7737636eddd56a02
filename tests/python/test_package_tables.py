"""Data frames in place of tables' paths, against the same tables typed as files."""

from pathlib import Path

import ktm
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from replays import CERTAIN
from studies import SMALL


def assert_same(one, other):
    xr.testing.assert_equal(one.datasets["summary"], other.datasets["summary"])


def test_a_frame_stands_for_a_table_of_the_model():
    Path("types.csv").write_text("blood_type,p\nO,0.7\nA,0.1\nB,0.1\nAB,0.1\n")
    frame = pd.DataFrame({"p": np.float32([0.7, 0.1, 0.1, 0.1])})
    frame.index = pd.Index(["O", "A", "B", "AB"], name="blood_type")
    assert_same(
        ktm.run(SMALL, donors={"blood_type": frame}),
        ktm.run(SMALL, donors={"blood_type": "types.csv"}),
    )


def test_frames_stand_for_the_people_of_a_replay():
    initial = pd.DataFrame(
        {
            "id": ["# 1", "b", "c"],
            "blood_type": pd.Categorical(["O"] * 3),
            "age": [50, 60, 70],
            "listed_date": pd.to_datetime(["2019-01-01", "2018-01-01", "2019-06-01"]),
            "a1": [1.0, 3.0, 3.0],
            "a2": [np.nan, 11.0, 11.0],
            "unacceptable": [[], np.array(["A1", "A2"]), None],
            "cpra": pd.array([0, 0, pd.NA], dtype="Int64"),
        },
        index=[7, 3, 5],
    )
    donors = pd.DataFrame({"date": ["2020-02-01"], "blood_type": b"O", "age": 40, "a1": 2, "a2": 2})
    replay = {"start": "2020-01-01", "draw": "all", "initial": initial, "donors": donors}
    results = ktm.run(CERTAIN, replay=replay, output="r.h5")
    # The one who has waited longest cannot take this donor.
    assert results.events("transplants").wait_months.tolist() == pytest.approx([396 / 30.4375])
    assert '"1",""' in results.inputs.tables["tables/replay.initial.csv"]
    assert ktm.run(CERTAIN, replay=replay, output="r.h5", resume=True, replicates=2).replicates == 2


def test_a_mistake_in_a_frame_is_reported_under_its_key():
    frame = pd.DataFrame({"blood_type": ["O", "A"], "p": [0.5, "half"]})
    with pytest.raises(ktm.KtmError, match=r"donors\.blood_type\.csv:3: column 'p' is 'half'"):
        ktm.run(SMALL, donors={"blood_type": frame})


def test_a_frame_with_labelled_rows_is_still_a_nested_dict():
    removals = {"moved": {"rate": 0.5}}
    assert_same(
        ktm.run(SMALL, waitlist={"removals": pd.DataFrame(removals)}),
        ktm.run(SMALL, waitlist={"removals": removals}),
    )
