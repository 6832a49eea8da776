import codecs

import pandas as pd
import pytest
from report.support import ODD_NAMES, csv_rows

from streamsim import write_report


def test_every_kind_of_log_gives_a_row_for_each_trial_and_policy(each_kind):
    columns = ("trial", "value", "spent", "ratio", "optimum")
    expected = [[str(row[column]) for column in columns] for row in each_kind.trial_rows()]
    assert [[row[column] for column in columns] for row in csv_rows(each_kind)] == expected


def test_pandas_gets_the_printed_ratios_back(made):
    result = made("plain")
    ratios = pd.read_csv(write_report(result, "rows.csv")).groupby("policy").ratio.mean()
    assert ratios.to_dict() == pytest.approx({label: score.ratio for label, score in result.policies.items()})


def test_excel_sees_unicode_and_no_formula(made):
    out = write_report(made("odd"), "rows.csv")
    assert out.read_bytes().count(codecs.BOM_UTF8) == 1
    guarded = ["'=1+1" if name == "=1+1" else name for name in ODD_NAMES]
    assert pd.read_csv(out).policy[: len(guarded)].tolist() == guarded


def test_several_logs_share_their_columns(made):
    rows = csv_rows([made("one trial"), made("sweep")])
    assert list(rows[0])[:4] == ["budget", "model.spread", "trial", "policy"]
    assert [(row["log"], row["budget"]) for row in (rows[0], rows[-1])] == [
        ("one trial.jsonl", ""),
        ("sweep.jsonl", "40"),
    ]
