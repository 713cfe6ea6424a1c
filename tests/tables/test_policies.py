import numpy as np
import pytest

from alm_opt.tables import read_policies
from tests.tables.samples import refusal


def test_inline_rows_and_defaults():
    book = read_policies(
        [
            {"age": 30, "term": 10, "premium": 1.234, "sex": "F"},
            {"age": 65, "annuity": 9, "count": 2.5},
            {"age": 40, "term": "", "duration": 3, "sex": "f "},
        ]
    )
    np.testing.assert_equal(
        [book.term, book.duration, book.count, book.premium, book.death_benefit, book.sex],
        [[10, np.nan, np.nan], [0, 0, 3], [1, 2.5, 1], [1.234, 0, 0], [0, 0, 0], [0, -1, 0]],
    )
    assert (book.sexes, book.place(1)) == (("F",), "the inline table, row 2")
    assert 'Did you mean "premium"?' in refusal(read_policies, [{"age": 30, "premum": 1}])
    assert "row 2" in refusal(read_policies, [{"age": 30}, {"age": None}])
    assert "no rows" in refusal(read_policies, [])


@pytest.mark.parametrize(
    "heading",
    ["premum", "death benefits", "Sum assured", "Gender", "premium (monthly)", "AnnualPremium"],
)
def test_a_near_miss_is_not_a_column_of_zeros(heading, saved):
    text = f"age,term,annuity,{heading}\n30,10,5,1\n"
    assert f'found a column "{heading}"' in refusal(read_policies, saved(text))


def test_the_user_settles_a_near_miss(saved):
    text = "age,Policy term,annuity,premium mode\n30,10,5,12\n"
    assert 'Did you mean "Policy term"?' in refusal(read_policies, saved(text))
    book = read_policies(saved(text, columns={"term": "Policy term", "premium": ""}))
    assert (book.term, book.premium) == ([10], [0])
    assert 'no use was made of column "premium mode"' in book.warnings[0]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("30.5,10,0,1,5", "whole years"),
        (",10,0,1,5", '"age": found an empty cell'),
        ("30,0,0,1,5", "at least 1 year"),
        ("30,-,0,1,5", '"term": found "-"'),
        ("30,10,10,1,5", "past its term"),
        ("30,10,0,-1,5", "negative"),
        ("30,10,0,1,(5)", "negative"),
    ],
)
def test_bad_row(row, words, saved):
    text = f"Book\n\nage,term,duration,count,annuity\n30,10,0,1,5\n{row}\n"
    message = refusal(read_policies, saved(text))
    assert message.startswith("t.csv, row 5, column")
    assert words in message


def test_no_row_is_dropped_in_silence(saved):
    text = "cover,age,term,annuity\nTotal,30,10,5\nTotal disability,31,10\nTotal,32,10,5\n"
    book = read_policies(saved(text))
    assert book.age.tolist() == [30, 31, 32]
    assert "fewer cells than headings in row 3" in book.warnings[-1]
    book = read_policies(saved("id,age,term,annuity\nP1,30,10,5\nTotal,30,10,5\nSource: ours\n"))
    assert book.rows.tolist() == [2]
    assert 'row 3 ("Total"), row 4' in book.warnings[0]


def test_a_long_book_keeps_its_row_numbers_and_its_decimal_mark(saved):
    rows = [f"{k % 60};;1.{k % 1000:03};" for k in range(25_000)]
    rows[1998] += '"a remark\nof two lines"'
    rows[-1] = "5;;0,5;é"
    book = read_policies(saved("age;term;annuity;remark\n" + "\n".join(rows)))
    assert book.annuity.tolist() == [1000 + k % 1000 for k in range(24_999)] + [0.5]
    assert book.rows.tolist() == [*range(2, 2001), *range(2002, 25_003)]
