import csv
import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simcore import InputError
from simcore.core import tables, text
from simcore.core.numbers import parse_number
from simcore.core.tables import read_table, write_table
from simcore.core.text import read_text

COLUMNS = ["azimuth_deg", "elevation_deg"]


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_in_any_encoding_and_line_ending(saved, encoding, newline):
    content = "Crête à 5°\n0.09 µrad\n"
    data = content.replace("\n", newline).encode(encoding)
    assert read_text(saved(data)) == content
    assert read_text(saved(gzip.compress(data))) == content


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PK\x03\x04" + bytes(30), "save it as CSV"),
        (b"\x89HDF\r\n\x1a\n\x00\x01" + bytes(range(256)), "not a text file"),
        (gzip.compress(b"a,b\n" * 99, mtime=0)[:-9], "damaged gzip"),
        ("a,b".encode("utf-16")[:-1], "cannot decode"),
    ],
)
def test_what_is_not_text_is_named(saved, data, cause):
    with pytest.raises(InputError, match=cause):
        read_text(saved(data))


def test_limits_hold_for_plain_and_gzipped_files(saved, monkeypatch):
    monkeypatch.setattr(tables, "MAX_TABLE_ROWS", 100)
    with pytest.raises(InputError, match="over 100 rows"):
        read_table(saved("a\n" + "1\n" * 400), ["a"])
    monkeypatch.setattr(text, "MAX_TEXT_BYTES", 1000)
    for data in (b"1" * 1001, gzip.compress(b"1" * 1001)):
        with pytest.raises(InputError, match="split it"):
            read_text(saved(data))


@pytest.mark.parametrize(
    "content",
    [
        "azimuth_deg,elevation_deg\n0,1.5\n90,-2.25",
        "AZIMUTH_DEG;ELEVATION_DEG\n0;1,5\n90;-2,25\n",
        "sep=;\nAzimuth (°);Elevation [degrees]\n0;1,5\n;\n90;\u22122,25\n;\n",
        'azimuthDeg,elevationDeg\n"0","1,5"\n"90","-2,25"\n',
        "Horizon of the rim,,\n,,\nazimuth_deg,elevation_deg,\n0,1.5,\n\n90,-2.25,check this\n",
        "Azimuth deg\tElevation deg\n0\t1.5\n90\t-2.25\n",
        "# azimuth_deg elevation_deg\n0.0e+00 1.5D+00\n  90   -2.25  # a ridge\n",
        "# azimuth_deg,elevation_deg\n0,1.5\n90,-2.25\n",
        "# azimuth_deg and elevation_deg follow\nelevation_deg,azimuth_deg\n1.5,0\n-2.25,90\n",
        "Of azimuth_deg and elevation_deg\nazimuth_deg elevation_deg\n0 1.5\n90 -2.25\n",
        "```csv\nazimuth_deg,elevation_deg\n0,1.5\n90,-2.25\n```\n",
        ",azimuth_deg,elevation_deg\n0,0,1.5\n1,90,-2.25\n",
        "azimuth_deg, elevation_deg\n[deg], °\n0, 1.5\nazimuth_deg, elevation_deg\n90, -2.25\n",
        'azimuth_deg,note,elevation_deg\n0,"two\n# lines, ""5",1.5\n90,a 5" rock,-2.25\n',
        'azimuth_deg,elevation_deg\n# a, "comment\n0,1.5\n90,-2.25\n\x1a',
        "| azimuth_deg | elevation_deg |\n|---|---|\n| 0 | 1.5 |\n| 90 | -2.25 |\n",
    ],
)
def test_forms_of_one_table(saved, content):
    table = read_table(saved(content), COLUMNS)
    assert [table.numbers(name).tolist() for name in COLUMNS] == [[0, 90], [1.5, -2.25]]


@pytest.mark.parametrize(
    ("rows", "values"),
    [
        ("a,b\n1.500,2", [1.5]),
        ("a;b\n1,500;0,5", [1.5]),
        ('a,b\n"1,500",0.5', [1500]),
        ("a;b\n1.500;0.5", [1.5]),
        ("a;b\n1.500;2.000,5", [1500]),
        ('a,b\n"1,500","1,234,567"', [1500]),
        ("a;b\n1\u00a0500,5;0\n1'500.5;0", [1500.5, 1500.5]),
    ],
)
def test_the_rest_of_a_file_settles_its_decimal_mark(saved, rows, values):
    assert read_table(saved(rows), ["a"]).numbers("a").tolist() == values


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a;b\n1.500;2", "line 2: a '1.500' could hold a decimal mark or a thousands"),
        ("a;b\n1,500;2", "thousands"),
        ("a;b\n1.500;0,5", "thousands"),
        ("a;b\n1.500;0,5\n2;1.5e-6", "thousands"),
        ("a,b\n1,5,2,5", "line 2: 4 values under 2 columns; with decimal commas"),
        ("a,b,,\n1,5,2,5", "4 values under 2 columns"),
        ("a,b\n1,2\n\nnan,2", "line 4: a 'nan' is not a finite number"),
        ("a,b\n1e999,2", "not a finite number"),
        ("a,b\n1_0,2", "not a finite number"),
        ("a,b\n1,2\n#N/A,2", "line 3: a '#N/A'"),
        ("a,b\n1,2\n#DIV/0!,2", "line 3"),
        ("a,b\n,2", "line 2: a is empty"),
        ("a,b\nrad,rad\n1,2", "line 2"),
        ('a,b\n1,"2\n3,4', "line 2: a quote is never closed"),
        ("a,b,A\n1,2,3", "column a stands twice"),
        ("title\na,c\n1,2", "line 2: the header has no column b"),
        ("1,2\n3,4", "no header row"),
        ("", "no header row"),
        ("a,b\n\n", "no rows"),
    ],
)
def test_a_refusal_names_the_line_and_the_cause(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_table(saved(content), ["a", "b"]).numbers("a")


def test_one_date_settles_the_order_of_its_column(saved):
    def dates(*cells):
        return read_table(saved("\n".join(["time_utc", *cells])), ["time_utc"]).dates("time_utc")

    assert dates("01/02/2027", "13/02/2027")[0] == "2027-02-01T00:00:00Z"
    assert dates("01/02/2027", "01/13/2027")[0] == "2027-01-02T00:00:00Z"
    with pytest.raises(InputError, match=r"line 2: .* day first or month first"):
        dates("01/02/2027", "02/02/2027")


def test_a_column_keeps_the_first_of_its_spellings(saved):
    assert "lat_deg" in read_table(saved("lat_deg\n1"), [("lat_deg", "latitude_deg")])


def test_a_stray_byte_spoils_nothing_else(saved):
    assert read_text(saved("Crête ".encode() + "à".encode("cp1252"))) == "Crête à"


def test_optional_columns_match_as_loosely(saved):
    table = read_table(saved("Latitude (°),mastM\n1,2"), ["lat_deg"], optional=["mast_m"])
    assert table.cells == {"lat_deg": ["1"], "mast_m": ["2"]}


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_number_reads_back_exactly(value):
    assert parse_number(repr(value)) == value
    assert parse_number(f"{value:.17e}".replace(".", ",")) == value


def test_written_text_is_never_a_formula(tmp_path):
    names = ["=1+1", " @SUM(A1)", "-x", "+x", "a;=1+1", "-1.5", "a-b", 'a,"b"']
    write_table(tmp_path / "out.csv", ["=name", "value"], [(name, -2.0) for name in names])
    with (tmp_path / "out.csv").open(newline="") as stream:
        cells, values = zip(*csv.reader(stream), strict=True)
    assert cells == ("'=name", "'=1+1", "' @SUM(A1)", "'-x", "'+x", "a;'=1+1", *names[5:])
    assert set(values[1:]) == {"-2.0"}


def test_nan_is_never_written(tmp_path):
    with pytest.raises(FloatingPointError):
        write_table(tmp_path / "out.csv", ["a"], [[float("nan")]])
    assert not list(tmp_path.iterdir())
