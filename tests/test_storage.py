import pandas as pd
import pytest

from chargeplan import storage
from chargeplan.errors import InputError


def test_text_stays_text_in_csv_files(tmp_path):
    table = pd.DataFrame(
        {"=name": ["=1+1", "@x", "-x", "plain"], "kw": [-1.5, -0.0, 2, 3], "ok": True}
    )
    storage.write_csv(table, tmp_path / "out.csv")
    lines = ["'=name,kw,ok", "'=1+1,-1.5,true", "'@x,0,true", "'-x,2,true", "plain,3,true"]
    assert (tmp_path / "out.csv").read_text().splitlines() == lines


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "out").write_text("old")
    with pytest.raises(RuntimeError), storage.whole(tmp_path / "out") as draft:
        draft.write_text("half")
        raise RuntimeError
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "old")]


def test_tables_keep_their_attrs_and_a_newer_format_is_refused(tmp_path, monkeypatch):
    table = pd.DataFrame({"kw": [1.0]})
    table.attrs = {"notes": ["a note"]}
    storage.write_table(table, tmp_path / "table.parquet")
    assert storage.read_table(tmp_path / "table.parquet").attrs == table.attrs
    monkeypatch.setattr(storage, "FORMAT_VERSION", 0)
    with pytest.raises(InputError, match="newer chargeplan"):
        storage.read_table(tmp_path / "table.parquet")
