import io
import itertools
import re

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pypdf import PdfReader

from clearing_desk.basics.formatting import figure
from clearing_desk.basics.table import Table
from clearing_desk.files.writing.lettering import runs_of
from clearing_desk.files.writing.pdf_pages import HEIGHT, MARGIN, WIDTH, width_of
from clearing_desk.files.writing.statement import Grid, Statement, laid_out, statement_bytes
from clearing_desk.files.writing.wording import figure_texts, shown_texts

AMOUNTS = ["premium", "mark_to_market", "exercise", "total"]


def grid(count, code="T1", paise=-12345678):
    rows = [{"trading_member": f"{code}-{row}"} | dict.fromkeys(AMOUNTS, paise) for row in range(count)]
    return Grid.of(Table.from_rows(rows, ["trading_member", *AMOUNTS]))


def made(sections, title="Clearing member M1"):
    return Statement(title, "For 10-Mar-2021, Draft", ["Pay-in ₹1,23,456.78"], sections, ["One.", "Two.", "Three."])


def pages(statement):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(statement_bytes(statement))).pages]


def test_a_statement_reads_as_it_should_and_always_has_the_same_bytes():
    (text,) = pages(made({"Funds": grid(1), "Empty": grid(0)}))
    for words in ("Clearing member M1", "Draft", "Pay-in Rs 1,23,456.78", "Mark to market", "-1,23,456.78"):
        assert words in text
    assert "Empty" not in text
    assert statement_bytes(made({"Funds": grid(1)}, "श्री")) == statement_bytes(made({"Funds": grid(1)}, "श्री"))


def test_long_sections_run_on_with_every_row_once_and_their_header_on_each_page():
    texts = pages(made({"Short": grid(2, "AA"), "Long": grid(200, "BB"), "Words": ["word " * 2000]}))
    assert re.findall(r"BB-(\d+)", " ".join(texts)) == [str(row) for row in range(200)]
    assert " ".join(texts).count("word") == 2000
    for number, text in enumerate(texts, 1):
        assert f"Page {number} of {len(texts)}" in text and "Clearing member M1" in text
        assert ("Mark to market" in text) == ("BB-" in text)
    assert "Long (continued)" in texts[1]


def test_a_figure_that_is_not_known_says_so():
    levies = Table.of(name=["STT", "CTT"], amount=[None, 0])
    assert Grid.of(levies, unknown=["amount"]).rows == [("STT", "not known"), ("CTT", "0.00")]


@pytest.mark.parametrize("name", ["श्री", "শ্রী", "શ્રી", "ਸ੍ਰੀ", "ಶ್ರೀ", "ശ്രീ", "ଶ୍ରୀ", "ஸ்ரீ", "శ్రీ", "ᱥᱟᱱ", "ꯃꯤꯇꯩ", "علی خان"])
def test_each_indian_script_is_drawn_in_one_piece_and_can_be_copied(name):
    (run,) = runs_of(name)
    assert run.shape.outline and run.shape.width > 0
    assert name.encode("utf-16-be").hex().encode() in statement_bytes(made({}, f"Client {name}"))


def test_letters_join_as_they_are_read():
    def shape(text):
        return runs_of(text)[0].shape

    # क, a halant and ष make one conjunct, narrower than the two letters side by side.
    assert shape("क्ष").width < 0.7 * (shape("क").width + shape("ष").width)
    # The vowel of कि is typed after its consonant and drawn before it; that of की is drawn after.
    assert shape("की").outline.startswith(shape("क").outline)
    assert not shape("कि").outline.startswith(shape("क").outline)


def test_letters_that_no_font_has_are_not_dropped():
    assert "M\\u6f22" in pages(made({}, "M漢"))[0]


@pytest.mark.parametrize("count", [1, 6, 70])
def test_nothing_overlaps_or_passes_the_margins(count):
    reasons = Grid.of(Table.of(client=["C"], reason=["माल की गुणवत्ता\nकम थी " * 40], amount=[1]))
    sections = {f"Section {number}": grid(count, "W" * 40, -(10**17)) for number in range(3)} | {"Reasons": reasons}
    for page in laid_out(made(sections, "W" * 130)):
        boxes = [(x, x + width_of(text, style), y, y + style.size) for x, y, text, style in page.texts]
        for left, right, bottom, top in boxes:
            assert MARGIN <= left < right <= WIDTH - MARGIN + 0.01 and MARGIN <= bottom < top <= HEIGHT - MARGIN
        for one, other in itertools.combinations(boxes, 2):
            assert one[1] <= other[0] or other[1] <= one[0] or one[3] <= other[2] or other[3] <= one[2]


@given(
    st.lists(st.integers(-(2**62), 2**62) | st.integers(-(10**7), 10**7)),
    st.sampled_from([(0, 0), (2, 2), (4, 2), (4, 0)]),
)
def test_a_column_of_figures_is_spelled_as_each_is_alone(numbers, decimals):
    aliased = figure_texts(pa.array([*numbers, 0, None], pa.int64()), *decimals).to_pylist()
    assert aliased == [*(figure(number, *decimals) for number in (*numbers, 0)), ""]


def test_a_column_of_times_is_shown_in_indian_time():
    times = Table.from_rows([{"time": "2020-11-25T04:35:00+00:00"}, {"time": ""}], ["time"])
    assert shown_texts(times["time"]).to_pylist() == ["25-Nov-2020 10:05:00", ""]
