import io

import numpy as np
import pytest

from acoustic.errors import AlignError
from acoustic.scorers.supplied import Matrix, Supplied, read_matrix


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


@pytest.mark.parametrize("rate", [25, 29.97, 100, 250])
def test_rows_are_interpolated_at_the_frames_centres(rate, tmp_path):
    rows = np.random.default_rng(0).normal([1000, 0, 3], [5, 1e-3, 0], (round(2 * rate), 3))
    matrix = Matrix(Supplied.fit(rate, np.split(rows, [9])), tmp_path, rows)

    features = np.concatenate([matrix.frames(0, 77), matrix.frames(77, 205)])

    times = (np.arange(-2, 207) + 0.5) / 100
    for index, column in enumerate(rows.T[:2]):
        x = np.interp(times, (np.arange(len(rows)) + 0.5) / rate, (column - column.mean()) / column.std())
        slope = (x[3:-1] - x[1:-3] + 2 * (x[4:] - x[:-4])) / 10
        np.testing.assert_allclose(features[:, [index, 3 + index]].T, [x[2:-2], slope], atol=1e-4)
    assert not features[:, [2, 5]].any()


@pytest.mark.parametrize(
    "content",
    [
        npy(np.int16([[1, 2], [3, 4]])),
        npy(np.asfortranarray(np.array([[1, 2], [3, 4]], ">f8"))),
        b"1 2\n3\t4\n",
        b"\xef\xbb\xbf# width, height\r\n1,2\r\n3e0, 4.0\r\n",
    ],
)
def test_reads_numpy_files_and_text(content, tmp_path):
    (tmp_path / "lips").write_bytes(content)
    assert read_matrix(tmp_path / "lips").tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "shape"),
        (b"wide open", "not a matrix"),
        (b"1 2\n3", "not a matrix"),
        (b"\xff\xfe\x00", "not a matrix"),
        (npy(np.ones((9, 2)))[:-8], "not a matrix"),
        (npy(np.ones((9, 2)))[:30], "not a matrix"),
        (npy(np.ones((9, 2))).replace(b"(9, 2)", b"(9, 2 "), "not a matrix"),
        (npy(np.array([[{}, {}]])), "not a matrix"),
        (npy(np.ones((9, 2), complex)), "not a matrix"),
        (npy(np.ones((9, 2, 2))), "shape"),
        (npy(np.ones(9)), "1 columns; expected 2"),
        (npy([[0, 1], [np.nan, 1]]), "not finite in row 1"),
        (npy([[1e300, 1]]), "not finite in row 0"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_matrix_says_why(content, cause, tmp_path):
    (tmp_path / "lips.npy").write_bytes(content)
    with pytest.raises(AlignError, match=f"lips.npy .*{cause}"):
        read_matrix(tmp_path / "lips.npy", 2)
