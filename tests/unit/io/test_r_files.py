"""Files of R are read as the rdata library writes them, and also with the parts that it cannot read."""

import numpy as np
import pandas as pd
import pytest
import rdata
from numpy.testing import assert_array_equal

from fcsm import InputError
from fcsm.io.r_files import read_r_file
from tests.support.r_writer import NULL, S4, array, frame, integers, save_rda, save_rds, serialized

TABLE = pd.DataFrame({"name": pd.Categorical(["Søle", "a b"]), "count": [1, 2], "weight": [0.5, np.nan]})


@pytest.mark.parametrize("compression", [None, "gzip", "bzip2", "xz"])
@pytest.mark.parametrize(("file_format", "version"), [("xdr", 2), ("xdr", 3), ("ascii", 3)])
def test_each_format_and_compression_is_read(tmp_path, compression, file_format, version):
    objects = {"table": TABLE, "matrix": np.arange(6.0).reshape(2, 3)}
    options = {"compression": compression, "file_format": file_format, "format_version": version}
    rdata.write_rda(tmp_path / "x.rda", objects, **options)
    found = read_r_file(tmp_path / "x.rda")
    pd.testing.assert_frame_equal(found["table"], TABLE.astype({"name": str}), check_dtype=False)
    assert_array_equal(found["matrix"].values, objects["matrix"])


def test_functions_and_environments_are_passed_over(tmp_path):
    unbound, base_namespace = integers(252), integers(250)
    environment = integers(4, 0) + base_namespace + integers(0x5) + unbound + NULL + NULL + NULL
    call = integers(6) + NULL + integers(0) + serialized(1.0) + integers(0) + NULL
    byte_code = integers(21, 1) + serialized(np.array([12, 1])) + integers(1) + call
    function = integers(0x403) + environment + NULL + byte_code
    (model,) = read_r_file(save_rds(tmp_path / "x.rds", S4(srr=function, w=3.0))).values()
    assert (model["srr"], model["w"].values) == (None, [3])


def test_a_compact_sequence_is_expanded(tmp_path):
    description = integers(2, 1, 9, 14) + b"compact_intseq" + NULL
    sequence = integers(238) + description + serialized(np.array([3.0, 5, 1])) + NULL
    assert_array_equal(read_r_file(save_rds(tmp_path / "x.rds", sequence))["x"].values, [5, 6, 7])


def test_a_column_with_several_values_in_a_row_is_named_and_left_out(tmp_path):
    table = frame(one=array([[1], [2]]), two=array([[1, 2], [3, 4]]), lists=[np.ones(3), np.ones(1)])
    found = read_r_file(save_rda(tmp_path / "x.RData", table=table))["table"]
    assert (found.to_dict("list"), found.attrs["unread"]) == ({"one": [1, 2]}, ["two", "lists"])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "it is empty"),
        (b"species,w_inf\ncod,9000\n", "it is text"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS pointer"),
        (b"\n<!DOCTYPE html>", "a web page"),
        (b"\x1f\x8b\x08\x00", "cut short"),
        (b"X\n" + integers(2, 0, 0, 14, 2**31 - 1), "cut short"),
    ],
)
def test_a_file_that_cannot_be_read_has_its_cause_named(tmp_path, content, cause):
    (tmp_path / "x.rds").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_r_file(tmp_path / "x.rds")


def test_a_file_cut_anywhere_is_refused(tmp_path):
    whole = b"X\n" + integers(2, 0, 0) + serialized(S4(table=frame(a=np.array(["x"]), b=array([[1]]))))
    for length in range(len(whole)):
        (tmp_path / "x.rds").write_bytes(whole[:length])
        with pytest.raises(InputError):
            read_r_file(tmp_path / "x.rds")
