"""Tables, as people and spreadsheets save them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wavecurrent.base import tables
from wavecurrent.base.errors import InputError
from wavecurrent.base.tables import read_table
from wavecurrent.meshes.bathymetry.beds import read_bed

QUICK = settings(max_examples=150, derandomize=True, deadline=None, database=None)
# Once a compiled form has been loaded, the process flushes subnormal numbers to zero.
NUMBERS = st.floats(-1e7, 1e7, allow_subnormal=False)
PLAIN = "x,z\n0,-2.5\n10.5,-1\n1200,0.25\n"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def save(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        ("Côte sud, relevé\n\n" + PLAIN).encode("cp1252"),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", ",,\n,,,\n"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " , "),
        "Survey,2024\n" + PLAIN.replace("x,z", "X (m),Z [m]"),
        "sep=;\nx_grid_m;z_m\n0;-2,5\n10,5;-1\n1.200;0,25\n",
        "x (m)  z (m)\n0 -2,5\n10,5  -1\n1200 0,25\n",
        '"x","z"\n"0","-2,5"\n"10,5","-1"\n"1200","0,25"\n',
        'x,z\n0,−2.5\n+10.5,-1.0D0\n"1,200",.25\n',
        "# a comment\n# x z\n0 -2.5\n10.5 -1\n# another\n1200 0.25",
        "x,z\nkm,cm\n0,-250\n0.0105,-100\n1.2,25\n",
        ",name,z,x\n0,a b,-2.5,0\n1,,-1,10.5\n2,c,0.25,1200\n",
    ],
)
def test_every_spelling_gives_the_same_numbers(saved, content):
    table = read_table(saved(content))
    assert table.numbers(table.find("x")) == pytest.approx([0, 10.5, 1200])
    assert table.numbers(table.find("z")) == pytest.approx([-2.5, -1, 0.25])


def test_a_table_needs_no_header(saved):
    table = read_table(saved("Bed survey\n0 0 -1\n1 0 -2\n"))
    assert (table.names, table.rows) == ([], [["0", "0", "-1"], ["1", "0", "-2"]])
    assert table.find("x") is None


def test_a_date_keeps_its_time_and_is_never_taken_for_a_header(saved):
    table = read_table(saved("date time level\n2024-03-13 12:00 NaN\n2024-03-13 13:00 1,5\n"))
    assert table.names == ["date time", "level"]
    assert table.rows == [["2024-03-13 12:00", "NaN"], ["2024-03-13 13:00", "1,5"]]


@pytest.mark.parametrize("header", ["x,z,2024-03-13", "x,2024-03-13,2024-04-02", "23:00,hs,tp"])
def test_a_date_may_name_a_column(saved, header):
    assert read_table(saved(f"{header}\n0,1,2\n1,2,3\n")).names == header.split(",")


def test_a_comma_in_a_single_column_is_a_decimal_mark(saved):
    assert list(read_table(saved("x\n1,5\n2\n3,25\n")).numbers(0)) == [1.5, 2, 3.25]


def test_flags_are_missing_only_on_request(saved):
    table = read_table(saved("x,z\n-999,-999\n1,NaN\n2,\n3,4\n"))
    assert table.numbers(0)[0] == -999
    np.testing.assert_array_equal(table.numbers(1, flags=True), [np.nan] * 3 + [4])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,z\n0,1\n1,deep\n2,3\n", "line 3: 'deep' is not a number"),
        ("O,1\n1,2\n2,3\n", "line 1: 'O' is not a number"),
        ("x,z\n0,1e999\n", "line 2: '1e999' is not a number"),
        ("x,z\n0,-1,5\n1,-2,5\n", "line 2: 3 values in a table of 2 columns"),
        ("0 0 1\n1 1\n2 0 1\n", "line 2: 2 values"),
        ('x,z\n"1,200",1\n3,4\n', "line 2: '1,200' has an unclear decimal mark"),
        ("x_a,x_b\n1,2\n", "'x_a' and 'x_b' could each be x"),
        ("x,z\n#REF!,1\n1,2\n", "line 2: '#REF!' is not a number"),
        ("name,x\na,1\nb,2\nTotal,3\n", "line 4: 'Total' sums up"),
        ("x,z\n", "no rows of numbers"),
        (b"PK\x03\x04\x00\x00", "not a text file"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_line(saved, content, message):
    with pytest.raises(InputError, match=message):
        table = read_table(saved(content))
        table.find("x"), table.numbers(0), table.numbers(1)


def test_the_size_is_limited(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(tables.MAX_MEGABYTES * 10**6 + 1)
    with pytest.raises(InputError, match="limit of 64 MB"):
        read_table(tmp_path / "huge.csv")


@QUICK
@given(
    rows=st.lists(st.tuples(*[NUMBERS] * 3), min_size=1, max_size=6),
    dialect=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", "|."]),
    header=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_written_numbers_are_read_back(saved, rows, dialect, header, encoding):
    separator, mark = dialect
    lines = [separator.join(f"{value:.17e}".replace(".", mark) for value in row) for row in rows]
    text = "\n".join([separator.join("xyz")] * header + lines)
    table = read_table(saved(text.encode(encoding)))
    assert list(zip(*map(table.numbers, range(3)), strict=True)) == rows


@QUICK
@given(st.binary(max_size=40) | st.text('xyz0123.,;-e \t\n"#(', max_size=40), st.integers(0, 30))
def test_a_garbled_bed_is_finite_or_cleanly_refused(saved, noise, at):
    noise = noise if isinstance(noise, bytes) else noise.encode()
    path = saved(PLAIN[:at].encode() + noise + PLAIN[at + 3 :].encode())
    try:
        bed = read_bed(path)
    except InputError as error:
        assert str(path) in str(error)
    else:
        assert np.isfinite([*bed.x, *(bed.y or ())]).all()
