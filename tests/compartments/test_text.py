import codecs
import gzip

import pytest

from compartments.errors import InputError
from compartments.text import decode, parse_number, read_bytes, read_text

TEXT = "Zoë,李\nβ,2\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_unicode_in_any_form_is_the_same_text(encoding, mark, end):
    assert decode((mark + TEXT.replace("\n", end) + "\x1a").encode(encoding), "f") == TEXT


def test_a_legacy_code_page_is_announced_and_can_be_named():
    with pytest.warns(UserWarning, match=r"ties.csv is not UTF-8 \(line 2\).*--encoding"):
        assert decode("a\nZoë – Œ".encode("cp1252"), "ties.csv") == "a\nZoë – Œ"
    with pytest.warns(UserWarning, match="not UTF-8"):
        assert decode("Zoë ".encode() + "Zoë".encode("cp1252"), "f") == "Zoë Zoë"
    assert decode("Иван".encode("cp1251"), "f", "cp1251") == "Иван"
    assert decode(codecs.BOM_UTF8 + "Иван".encode(), "f", "cp1251") == "Иван"


@pytest.mark.parametrize(
    ("data", "encoding", "cause"),
    [
        (b"\xe9", "utf-8", "not valid utf-8"),
        (b"a", "klingon", "unknown encoding"),
        (b"a", "hex", "unknown encoding"),
        (bytes(range(256)), None, "not a text file"),
        (codecs.BOM_UTF16_LE + b"a\0b", None, "not valid utf-16"),
    ],
)
def test_what_is_not_text_is_refused(data, encoding, cause):
    with pytest.raises(InputError, match=cause):
        decode(data, "f", encoding)


def test_files_are_unpacked_by_content_and_bounded(tmp_path):
    path = tmp_path / "plain.csv"
    path.write_bytes(gzip.compress(TEXT.encode() * 1000))
    assert read_text(path) == TEXT * 1000
    for limit in (10, 5000):
        with pytest.raises(InputError, match="too large"):
            read_bytes(path, limit=limit)
    path.write_bytes(path.read_bytes()[:-12])
    for wrong, cause in [(path, "damaged"), (tmp_path, "folder"), (tmp_path / "no", "no such"), (path / "x", "cannot")]:
        with pytest.raises(InputError, match=cause):
            read_bytes(wrong)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (" 2.5 ", 2.5),
        ("0,05", 0.05),
        ("0,123", 0.123),
        ("1234,567", 1234.567),
        ("−1,5e−3", -0.0015),
        ("1.234", 1.234),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1,234,567", 1234567),
        ("1\u00a0234,5", 1234.5),
        ("１２", 12),
    ],
)
def test_numbers_as_people_write_them(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("text", ["", "nan", "inf", "1e999", "1_0", "1,2,3", "10²", "1 2", "½"])
def test_what_is_not_a_number_is_refused(text):
    with pytest.raises(InputError, match="number"):
        parse_number(text)


def test_a_comma_before_three_digits_needs_context():
    with pytest.raises(InputError, match=r"ambiguous; write 1234 or 1\.234"):
        parse_number("1,234")
    assert parse_number("1,234", decimal_comma=True) == 1.234
