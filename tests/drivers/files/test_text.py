import codecs
import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from flinders.core.errors import InputError
from flinders.drivers.files.text import decode_text, lines_of, open_bytes, read_text

TEXT = "name,unit\nfield,µT\nangle,°\n"
SAVED = {
    "UTF-8 with a mark": TEXT.encode("utf-8-sig"),
    "UTF-16": TEXT.encode("utf-16"),
    "big-endian UTF-16": codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    "UTF-16 with no mark": TEXT.encode("utf-16-le"),
    "UTF-32": TEXT.encode("utf-32"),
    "Windows-1252": TEXT.encode("cp1252"),
    "CR LF": TEXT.replace("\n", "\r\n").encode(),
    "CR": TEXT.replace("\n", "\r").encode(),
    "gzip": gzip.compress(TEXT.encode("utf-16")),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_usual_way_of_saving_gives_the_same_text_whole_or_by_line(tmp_path, form):
    path = tmp_path / "file"
    path.write_bytes(SAVED[form])
    assert read_text(path) == TEXT
    with open_bytes(path) as file:
        assert list(lines_of(file, "file")) == TEXT.splitlines()


def test_words_in_another_code_page_are_recognised():
    text = "время;магнитное поле спутника\n1;скорость вращения маховика\n"
    assert decode_text(text.encode("cp1251")) == text


@pytest.mark.parametrize(
    ("code_page", "header"),
    [
        ("cp1251", "Время,Bx,By"),
        ("koi8_r", "Время;Поле X;Поле Y;Поле Z"),
        ("cp1253", "Χρόνος,Bx"),
        ("gbk", "时间,磁场X,磁场Y,磁场Z"),
        ("cp932", "時刻,磁場X,磁場Y"),
        ("cp949", "시간,자기장 X,자기장 Y"),
    ],
)
def test_a_header_in_another_code_page_is_recognised(code_page, header):
    text = f"{header}\n1,2,3\n"
    assert decode_text(text.encode(code_page)) == text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (bytes(range(256)), "not a text file"),
        (gzip.compress(b"some text" * 20)[:-9], "cut short"),
        (gzip.compress(b"0" * 3_000_000), "limit of 1 MB"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_by_name(tmp_path, content, cause):
    (tmp_path / "log.csv").write_bytes(content)
    with pytest.raises(InputError, match=rf"log\.csv: .*{cause}"):
        read_text(tmp_path / "log.csv", max_bytes=1_000_000)


def test_a_missing_file_and_a_folder_say_what_to_do(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(InputError, match="folder"):
        read_text(tmp_path)


@given(st.text(st.characters(categories=["L", "N", "P"]), min_size=1), st.sampled_from(["utf-8", "utf-16", "utf-32"]))
def test_any_text_survives_any_unicode_form(text, encoding):
    assert decode_text(text.encode(encoding)) == text
