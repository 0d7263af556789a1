"""Paths, streams, and the files that other programs really write."""

import datetime
import gzip
import io
import pickle
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.linalg
import scipy.sparse

from cpcone_ext import load_matrix
from polymoment import InputError
from polymoment.files import limits

SAMPLES = Path(__file__).parents[4] / "examples" / "matrices"
A = np.array([[4.5, -0.1, 0], [-0.1, 5, 1 / 3], [0, 1 / 3, 6]])


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_samples():
    assert load_matrix(SAMPLES / "interior.csv").entries[2].tolist() == [1, 2, 6, 5, 1]
    assert load_matrix(str(SAMPLES / "outside.txt")).entries[4].tolist() == [1, 0, 0, 1, 6]
    circulant = scipy.linalg.circulant([8, 5, 1, 1, 5])
    assert np.array_equal(load_matrix(SAMPLES / "boundary.json"), circulant)


PROBLEM = {
    "name": "group/name",
    "A": scipy.sparse.csc_matrix(A),
    "Zeros": scipy.sparse.csc_matrix(np.eye(3)),
    "id": 7,
    "aux": {"coord": np.ones((3, 2)), "notes": np.array(["a", 1], dtype=object)},
}
WRITERS = {
    "a.txt": lambda p: np.savetxt(p, A, header="a comment"),
    "a.txt.gz": lambda p: np.savetxt(p, A),
    "a.npy": lambda p: np.save(p, np.asfortranarray(A)),
    "a.npz": lambda p: np.savez_compressed(p, A=A, b=np.ones(3)),
    "sparse.npz": lambda p: scipy.sparse.save_npz(p, scipy.sparse.csr_matrix(A)),
    "a.mat": lambda p: scipy.io.savemat(p, {"A": A, "n": 3, "s": "x", "c": {"d": 1j}, "z": 1j}),
    "zipped.mat": lambda p: scipy.io.savemat(p, {"long_name": A}, do_compression=True),
    "sparse.mat": lambda p: scipy.io.savemat(p, {"A": scipy.sparse.csc_matrix(A)}),
    "struct.mat": lambda p: scipy.io.savemat(p, {"s": {"n": 3, "e": [], "in": {"M": A}}}),
    "suitesparse.mat": lambda p: scipy.io.savemat(p, {"Problem": PROBLEM}, do_compression=True),
    "four.mat": lambda p: scipy.io.savemat(p, {"A": A}, format="4"),
    "ascii.mat": lambda p: np.savetxt(p, A),
    "a.mtx": lambda p: scipy.io.mmwrite(p, A),
    "sparse.mtx": lambda p: scipy.io.mmwrite(p, scipy.sparse.coo_matrix(A), symmetry="general"),
    "a.xlsx": lambda p: save_workbook(p, notes=[["no numbers"]], data=A.tolist()),
}


@pytest.mark.parametrize("name", WRITERS)
def test_files_give_back_their_floats(name, tmp_path):
    WRITERS[name](tmp_path / name)
    assert np.array_equal(load_matrix(tmp_path / name), A)


@pytest.mark.parametrize("name", [name for name in WRITERS if not name.endswith(".txt")])
def test_truncated_files_are_refused_by_name(name, tmp_path):
    path = tmp_path / name
    WRITERS[name](path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2 - 3])
    with pytest.raises(InputError, match=name):
        load_matrix(path)


@pytest.mark.parametrize("labels", [None, ["x", "y z", "é"]])
def test_what_pandas_writes(labels, tmp_path):
    frame = pytest.importorskip("pandas").DataFrame(A.round(2), labels, labels)
    frame.to_excel(tmp_path / "a.xlsx")
    texts = [frame.to_csv(), frame.to_csv(index=False), frame.to_csv(sep=";", decimal=",")]
    texts += [frame.to_json(orient=orient) for orient in ("columns", "split", "records")]
    for source in [tmp_path / "a.xlsx", *map(io.StringIO, texts)]:
        matrix = load_matrix(source)
        assert np.array_equal(matrix, frame)
        assert matrix.labels == (labels and tuple(labels))


def test_several_matrices_need_a_name(tmp_path):
    np.savez(tmp_path / "a.npz", A=A, B=np.eye(2))
    scipy.io.savemat(tmp_path / "a.mat", {"A": A, "B": np.eye(2)})
    save_workbook(tmp_path / "a.xlsx", A=A.tolist(), B=np.eye(2).tolist())
    for path in tmp_path.iterdir():
        assert np.array_equal(load_matrix(path, variable="B"), np.eye(2))
        with pytest.raises(InputError, match="set variable to one of 'A', 'B'"):
            load_matrix(path)
        with pytest.raises(InputError, match=r"there is no .* 'C'"):
            load_matrix(path, variable="C")


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("=A2", "row 1: the formula in B1 has no stored result"),
        (datetime.date(2024, 1, 2), "row 1: 'date 2024-01-02"),
        (True, "row 1: 'True'"),
        ("#DIV/0!", "row 1: '#DIV/0!'"),
    ],
)
def test_cells_that_are_not_numbers(cell, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load_matrix(save_workbook(tmp_path / "a.xlsx", data=[[1, cell], [2, 3]]))


def test_pickles_are_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", A.astype(object))
    np.savez(tmp_path / "a.npz", A.astype(object))
    (tmp_path / "a.pkl").write_bytes(pickle.dumps(A))
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="never loaded"):
            load_matrix(path)


def mat_bytes(variables):
    scipy.io.savemat(stream := io.BytesIO(), variables)
    return bytearray(stream.getvalue())


def test_fields_of_structs_are_chosen_by_name():
    data = mat_bytes({"Problem": PROBLEM})
    assert np.array_equal(load_matrix(io.BytesIO(data), variable="Problem.Zeros"), np.eye(3))
    assert np.array_equal(load_matrix(io.BytesIO(mat_bytes({"s": {"B": 2 * A}, "M": A}))), A)
    with pytest.raises(InputError, match=r"set variable to one of 's\.A', 's\.B'"):
        load_matrix(io.BytesIO(mat_bytes({"s": {"A": A, "B": A}})))


@pytest.mark.parametrize("banner", [b"MATLAB 7.3 MAT-file", b"MATLAB 5.0 MAT-file", b"By hand"])
def test_the_version_bytes_decide_and_not_the_banner(banner):
    data = mat_bytes({"A": A})
    data[:116] = banner.ljust(116)
    assert np.array_equal(load_matrix(io.BytesIO(data)), A)
    for version in (b"\x00\x02IM", b"\x02\x00MI"):
        with pytest.raises(InputError, match=r"version 7\.3"):
            load_matrix(io.BytesIO(data[:124] + version + bytes(384) + b"\x89HDF\r\n\x1a\n"))


@pytest.mark.parametrize("variables", [{"A": A}, {"Problem": {"A": A}}])
def test_a_wrong_type_code_does_not_reach_scipy(variables):
    data = mat_bytes(variables)
    data[-A.nbytes - 8] = 200
    with pytest.raises(InputError, match="a variable is damaged"):
        load_matrix(io.BytesIO(data))


def test_damaged_sparse_offsets_do_not_reach_scipy(tmp_path):
    parts = {"data": [1.0], "indices": [0], "indptr": [0, 10**6, 0]}
    np.savez(tmp_path / "a.npz", format=b"csr", shape=[2, 2], **parts)
    with pytest.raises(InputError, match="damaged"):
        load_matrix(tmp_path / "a.npz")


def test_declared_orders_are_refused_before_allocation(tmp_path):
    huge = scipy.sparse.coo_matrix((10**5, 10**5))
    scipy.sparse.save_npz(tmp_path / "a.npz", huge)
    scipy.io.savemat(tmp_path / "a.mat", {"A": huge})
    with open(tmp_path / "a.npy", "wb") as stream:
        header = {"descr": "<f8", "fortran_order": False, "shape": huge.shape}
        np.lib.format.write_array_header_1_0(stream, header)
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="limit of order 5000"):
            load_matrix(path)


def test_the_size_limit_holds_after_decompression(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 2**16)
    zeros = np.zeros((200, 200))
    np.save(tmp_path / "a.npy", zeros)
    np.savez_compressed(tmp_path / "a.npz", zeros)
    scipy.io.savemat(tmp_path / "a.mat", {"A": zeros}, do_compression=True)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b" " * 2**17))
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 2**17)
    for source in [*tmp_path.iterdir(), io.StringIO(" " * 2**17)]:
        with pytest.raises(InputError, match="larger than the limit"):
            load_matrix(source)


def test_sources_that_cannot_be_read(tmp_path):
    closed = io.StringIO("1")
    closed.close()
    for source in (tmp_path / "absent.csv", tmp_path, "a\0b", closed):
        with pytest.raises(InputError, match="cannot be read"):
            load_matrix(source)
    with pytest.raises(InputError, match="expected a path or an open file"):
        load_matrix([[1]])


def test_standard_input_needs_no_heavy_import():
    script = (
        "import sys; from cpcone_ext import load_matrix; "
        "print(load_matrix('-').values.sum(), "
        "{'sympy', 'picos', 'scipy', 'openpyxl'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], input=b"1 2\n2 1\n", capture_output=True, check=True
    )
    assert done.stdout.split() == [b"6.0", b"set()"]
