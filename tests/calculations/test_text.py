import pytest

from calculations.errors import InputError
from calculations.text import decode, read_rows


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Kilingi-Nõmme, Grobiņa-Darbėnai", "cp1257"),
        ("Svenska kraftnät, Åland", "cp1252"),
        ("Ełk, Ostrołęka, Łomża", "cp1250"),
        ("Line: Советск - Битенай", "cp1251"),
        *(("Līksna-Ignalina", encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
    ],
)
def test_the_regions_letters_survive_any_usual_encoding(text, encoding):
    assert decode(text.encode(encoding)) == (text, encoding if encoding.startswith("cp") else "")


def test_one_stray_byte_does_not_spoil_the_rest_of_a_utf8_file():
    assert decode("Grobiņa, N".encode() + b"\xf5mme").text == "Grobiņa, Nõmme"


@pytest.mark.parametrize(
    ("data", "cells"),
    [
        (b"a;b\n1,5;2,5", ["1,5", "2,5"]),
        (b"a,b\n1,x; y", ["1", "x; y"]),
        (b"a\tb\r 1 \t2", ["1", "2"]),
        (b'sep=:\r\n1:"x\ny"', ["1", "x\ny"]),
    ],
)
def test_cells_are_split_at_the_files_own_separator(data, cells):
    assert read_rows(data)[-1] == (2, cells)


def test_rows_keep_their_numbers_when_empty_ones_are_left_out():
    assert [row.number for row in read_rows(b"a,b\n\n,\n1,2\n")] == [1, 4]


def test_a_quotation_mark_that_would_swallow_the_later_rows_is_refused():
    with pytest.raises(InputError, match="row 2: a quotation mark"):
        read_rows(b'a,b\n1,"2\n3,4\n')
