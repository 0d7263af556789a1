"""Text gives the matrix that its author meant, or a message with the cause and the line."""

import contextlib
import io
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cpcone_ext import load_matrix
from polymoment import InputError
from polymoment.orthant.matrix import SymmetricMatrix

WHOLE = [[4, -1, 2], [-1, 5, 3], [2, 3, 6]]
HALVES = [[Fraction(3, 2), Fraction(-1, 4)], [Fraction(-1, 4), 1200]]
ABC = ("a", "b", "c")


def load(text, **options):
    return load_matrix(io.BytesIO(text.encode() if isinstance(text, str) else text), **options)


UNLABELLED = [
    "4,-1,2\n-1,5,3\n2,3,6",
    "4, -1, 2,\r\n-1, 5, 3,\r\n\r\n2, 3, 6,\r\n,,,\r\n",
    "4\t-1\t2\r-1\t5\t3\r2\t3\t6\r",
    "4\t\t-1\t2\n-1\t5\t\t3\n2\t3\t6",
    'sep=;\n"4";"\u22121";"2"\n"\u20131";"5";"3"\n"2";"3";"6"',
    "# by a program\n 4 -1  2  # first\n% more\n-1  5  3\n 2  3  6 % last\n",
    "My test matrix\n4 -1 2\n-1 5 3\n2 3 6\nSource: Smith 2020",
    "Example 2 of [14]\n\n4 -1 2\n-1 5 3\n2 3 6",
    "Table 1,,,\n,4,-1,2\n,-1,5,3\n,2,3,6",
    "3\n4 -1 2\n-1 5 3\n2 3 6",
    "4\n-1 5\n2 3 6",
    "4 -1 2\n5 3\n6",
    "4,-1,2\n,5,3\n,,6",
    "4,,\n-1,5,\n2,3,6",
    ",0,1,2\n0,4,-1,2\n1,-1,5,3\n2,2,3,6",
    "0,1,2\n4,-1,2\n-1,5,3\n2,3,6",
    "0,4,-1,2\n1,-1,5,3\n2,2,3,6",
    "   0  1  2\n0  4 -1  2\n1 -1  5  3\n2  2  3  6",
    "A =\n\n     4    -1     2\n    -1     5     3\n     2     3     6\n",
    "3\xd73 Matrix{Int64}:\n  4  -1  2\n -1   5  3\n  2   3  6",
    "\u23a14  -1  2\u23a4\n\u23a2       \u23a5\n\u23a2-1  5  3\u23a5\n\u23a32  3  6\u23a6",
    "4 -1 2; -1 5 3; 2 3 6",
    "```json\n[[\uff14, -1, 2], [-1, 5, 3], [2, 3, 6]]\n```\n",
    "4 -1 2;\n-1 5 3;\n2 3 6;",
    "% test [1]\nA = [4 -1 2; -1 5 3; 2 3 6]; % done",
    "A = [4, -1, ...\n 2\n -1, 5, 3 % row\n 2, 3, 6\n];",
    "[[4 -1 2]; [-1 5 3]; [2 3 6]]",
    "import numpy as np\nA = np.array([[4, -1, 2],  # one\n [-1, 5, 3],\n [2, 3, 6],\n])",
    "array([[ 4, -1,  2],\n       [-1,  5,  3],\n       [ 2,  3,  6]], dtype=int32)",
    "[[ 4 -1\n   2]\n [-1  5  3]\n [ 2  3  6]]",
    "Matrix([\n[4, -1, 2],\n[-1, 5, 3],\n[2, 3, 6]])",
    "((4, -1, 2), (-1, 5, 3), (2, 3, 6))",
    "[ 4 -1  2]\n[-1  5  3]\n[ 2  3  6]",
    "(* a test *)\nm = {{4, -1, 2}, {-1, 5, 3}, {2, 3, 6}} // MatrixForm",
    "MatrixForm[{{4}, {-1, 5}, {2, 3, 6}}]",
    r"$A = \begin{pmatrix} 4 & -1 & 2 \\ -1 & 5 & 3 \\[2pt] 2 & 3 & 6 \\ \end{pmatrix}.$",
    "\\[\\left(\\begin{array}{r|rr} % c\n4&- 1&2\\\\\\hline\n-1&\\phantom{-}5&3\\\\2&3&6"
    "\\end{array}\\right)\\]",
    '{"name": "see #1 (*", "n": 3, "A": [[4, -1, 2], [-1, 5, 3], [2, 3, 6]]}',
    "%%MatrixMarket matrix array integer symmetric\n% c\n3 3\n4\n-1\n2\n5\n3\n6\n",
    "%%MatrixMarket matrix coordinate real symmetric\n3 3 6\n"
    "1 1 4\n2 1 -1\n3 1 2\n2 2 5\n3 2 3\n3 3 6\n",
]
LABELLED = [
    "a,b,c\n4,-1,2\n-1,5,3\n2,3,6",
    "a,b,c\nkg,m,s\n4,-1,2\n-1,5,3\n2,3,6",
    "a b c\n4 -1 2\n-1 5 3\n2 3 6",
    "a,4,-1,2\nb,-1,5,3\nc,2,3,6",
    "Moments, 2024\n,a,b,c\na,4,-1,2\nb,-1,5,3\nc,2,3,6",
    ",name,a,b,c\n,a,4,-1,2\n,b,-1,5,3\n,c,2,3,6",
    "name,c,a,b\na,2,4,-1\nb,3,-1,5\nc,6,2,3",
    ",a,b,c\n0,4,-1,2\n1,-1,5,3\n2,2,3,6",
    ",0,1,2\na,4,-1,2\nb,-1,5,3\nc,2,3,6",
    '"a" "b" "c"\n"1" 4 -1 2\n"2" -1 5 3\n"3" 2 3 6',
    "  [,1] [,2] [,3]\na 4 -1 2\nb -1 5 3\nc 2 3 6",
    "a b c\na 4\nb -1 5\nc 2 3 6",
    "a 4 -1 2\nb 5 3\nc 6",
    "| | a | b | c |\n|---|--:|--:|--:|\n| a | 4 | -1 | 2 |\n| b | -1 | 5 | 3 |\n| c | 2 | 3 | 6 |",
    '[["a", "b", "c"], [4, -1, 2], [-1, 5, 3], [2, 3, 6]]',
    r"\begin{tabular}{l|ccc}&a&b&c\\ \hline a&4&$-1$&2\\b&$-1$&5&3\\c&2&3&6\end{tabular}",
    '{"labels": ["a", "b", "c"], "matrix": [[4, -1, 2], [-1, 5, 3], [2, 3, 6]]}',
    '{"columns":["b","a","c"],"index":["a","b","c"],"data":[[-1,4,2],[5,-1,3],[3,2,6]]}',
    '{"a":{"a":4,"b":-1,"c":2},"b":{"c":3,"a":-1,"b":5},"c":{"a":2,"b":3,"c":6}}',
    '[{"a":4,"b":-1,"c":2},{"a":-1,"b":5,"c":3},{"a":2,"b":3,"c":6}]',
    '{"a": [4, -1, 2], "b": [-1, 5, 3], "c": [2, 3, 6]}',
]
FRACTIONAL = [
    "1.5,-.25\n-0.25,1.2e3",
    "3/2 -1/4\n-1/4 1200",
    "1,5;-0,25\n-0,25;1200",
    "1,5 -0,25\n-0,25 1200",
    '"1,5","-0,25"\n"-0,25",1200',
    "1,5;-0,25\n-0,25;1.200,0",
    "1,5;-0,25\n-0,25;1\u202f200",
    '1.5,-0.25\n-0.25,"1,200.00"',
    "1.5D0 -2.5D-1\n-2.5D-1 1.2D+03",
    "A =\n   1.0e+03 *\n\n  0.00150 -0.00025\n -0.00025  1.20000",
    "[[Fraction(3, 2), -Fraction(1, 4)], [Fraction('-1/4'), np.float64(1200.0)]]",
    "sp.Matrix([[sp.Rational(3, 2), -1 / 4], [Decimal('-0.25'), 1200.]])",
    "{{1.5`, -2.5*^-1}, {Rational[-1, 4], 1.2`20.*^3}}",
    r"\begin{bmatrix}\frac32&-\tfrac{1}{4}\\\frac{-1}{4}&1.2\times10^{3}\end{bmatrix}",
    '{"A": [["3/2", -0.25], [-25e-2, 1200]]}',
]


@pytest.mark.parametrize("text", UNLABELLED + LABELLED)
def test_integers_in_every_form(text):
    matrix = load(text)
    assert matrix.entries.tolist() == WHOLE
    assert matrix.kind == "rational"
    assert matrix.labels == (ABC if text in LABELLED else None)


@pytest.mark.parametrize("text", FRACTIONAL)
def test_fractions_and_decimals_in_every_form(text):
    assert load(text).entries.tolist() == HALVES


@pytest.mark.parametrize(
    "text",
    ["0.1", "[[0.1]]", '{"A": [[0.1]]}', "%%MatrixMarket matrix array real general\n1 1\n.1"],
)
def test_decimals_are_not_rounded_to_floats(text):
    assert load(text).kind == "decimal"
    assert load(text).entries[0, 0] == Fraction(1, 10)


def test_printed_digits_tell_the_rounding():
    assert load("1.0e+03 *\n1.2346 1.1000\n1.1000 2.0000").rounding == pytest.approx(0.05 / 1234.6)


def test_a_square_of_numbers_has_no_labels():
    distances = [[0, 1, 2], [1, 0, 1], [2, 1, 0]]
    assert load("0,1,2\n1,0,1\n2,1,0").entries.tolist() == distances


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no entries"),
        ("4,x,2\n-1,5,3\n2,3,6", "line 1: 'x' is not a number"),
        ("4x,1x,2\n-1,5,3\n2,3,6", "line 1: '4x' is not a number"),
        ("O 1 1\n1 5 3\n1 3 6", "line 1: 'O' is not a number"),
        ("l 2x 3x 4\n1 2 3\n5 3\n6", "line 1: 'l' is not a number"),
        ("#N/A,1,2,3\n,1,2,3\n,,5,3\n,,,6", "line 1: '#N/A' is not a finite"),
        (",a,b,c\na,about 4,1,2\nb,1,5,3\nc,2,3,6", "line 2: 'about 4' is not"),
        ("4\n1 5\nx y z", "line 3: 'x' is not a number"),
        ("1,2\n\n2,nan", "line 3: 'nan' is not a finite"),
        ("4,1,2\n1,,3\n2,3,6", "line 2: entry 2 is blank"),
        ("4,1,2\n1,5\n2,3,6", "line 2: expected 3 entries, but found 2"),
        ("1 2\n2", "line 2: expected 2"),
        ("1 2 3 4\n2 3 4 5\n3 4 5 6", "not square"),
        ("# c\n1 2\n3 4", "line 2: A is not symmetric"),
        (",a,b,c\na\nb,1\nc,2,3", "line 1: 3 column labels, but 2 rows"),
        ("a b c\na\nb 1\nc 2 3", "line 1: 3 column labels, but 2 rows"),
        ("a,b,c\n1\n2,3", "line 1: 3 column labels, but 2 rows"),
        (",b,x\na,1,2\nb,2,1", "line 1: 'b' labels row 2 but column 1"),
        (",10,20\n10,1,2\n20,2,1", "line 1: .* set labels"),
        ("1;2\n2;1,234", "line 2: .* decimals or thousands"),
        ("1;2\n2;1.234", "line 2: .* decimals or thousands"),
        ('0.5,2\n2,"1,234"', "line 2: .* decimals or thousands"),
        ("1,5;2\n2;1.5", "line 2: .* decimal mark"),
        ("1,2\n2,50%", "line 2: '50%'"),
        ("1,2\n2,1/2/2024", "line 2: '1/2/2024'"),
        ("1,2\n2,1/0", "line 2: '1/0' divides by zero"),
        ("1 2\n2 1\n\n3 4\n4 3", "not square"),
        ("0.5 *\n1 2\n2 1", "line 1: a common factor"),
        ("Columns 1 through 2\n1 2\n2 1", "line 1: .* blocks of columns"),
        ("[3 1 - 2; 1 - 2 3]", "line 1: '-' .* never evaluated"),
        ("[1,5 2; 2 1,5]", "both commas and spaces"),
        ("A = 2*[1 2; 2 1]", "never evaluated"),
        ("A = 2 * ...\n[1 2; 2 1]", "line 1: .* never evaluated"),
        ("-[[1, 2], [2, 1]]", "never evaluated"),
        ("inv([1 2; 2 1])", "never evaluated"),
        ("[1 2\n2 1]/3", "line 2: '/3'"),
        ("A = [1 2; 2 1];\nA(1,1) = 5;", "line 2: .* never evaluated"),
        ("[[1, 2], [2, 7//2]]", "line 1"),
        ("[[1, 2], [2, 7 // 2]]", "line 1"),
        ("[[1, 2], [2, __import__('os').getpid()]]", "line 1"),
        ("[[1 2 ... 2 1]\n ...\n [1 2 ... 2 1]]", "left out"),
        ("[[1, 2],\n ...,\n [2, 1]]", "line 2: .* left out"),
        ("[[0, 1], [1, 2], [2, 1]]", "not square"),
        ("[[1, 2],\n[2, 1]", "line 2: .* closing"),
        ("[[1, 2],\n[2, null]]", "line 2: 'null'"),
        ("[[[1, 2], [2, 1]]]", "expected a number"),
        (r"\frac{1}{2}\begin{pmatrix}1&2\\2&1\end{pmatrix}", "factor"),
        ("2\n\\left(\\begin{matrix}1&2\\\\2&1\\end{matrix}\\right)", "factor"),
        (r"\begin{pmatrix}1&2\\2&1\end{pmatrix}^{-1}", "operation"),
        ("\\begin{pmatrix}1&2\\\\\n2&1\\frac12\\end{pmatrix}", "line 2"),
        ('{"A": [[1]],\n "B": }', "line 2: not valid JSON"),
        ('{"A": [[1]], "B": [[2]]}', "set variable to one of 'A', 'B'"),
        ('{"A": [[1]], "A": [[2]]}', "twice"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1", "line 2: 2 entries"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n0 1 1", "line 3: .* from 1"),
        ("%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1", "twice"),
        ("%%MatrixMarket matrix coordinate real general\n999999 999999 0", "limit of order"),
        pytest.param("1 " * 6000, "line 1: .* limit of order", id="wide"),
        pytest.param("1\n" * 6000, "limit of order", id="tall"),
        pytest.param("[" + "1," * 6000 + "]", "limit of order", id="wide literal"),
        pytest.param("9" * 5000, "limit of 1000 digits", id="digits"),
        pytest.param('{"A":' * 9000, "nested too deeply", id="deep"),
        ("1e999999999999999999999", "exponent"),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_options_settle_what_is_ambiguous():
    assert load("1;2\n2;1,234", decimal=",").entries[1, 1] == Decimal("1.234")
    assert load("1;2\n2;1,234", decimal=".").entries[1, 1] == 1234
    assert load("1;2\n2;1.234", decimal=",").entries[1, 1] == 1234
    assert load('{"A": [[1]], "B": [[2]]}', variable="B").entries[0, 0] == 2
    for text in (",10,20\n10,1,2\n20,2,1", "0 10 20\n10 1 2\n20 2 1", "10,20\n1,2\n2,1"):
        matrix = load(text, labels=True)
        assert (matrix.labels, matrix.entries.tolist()) == (("10", "20"), [[1, 2], [2, 1]])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_recognised(encoding):
    assert load("é,b\r\n1,2\r\n2,1\r\n".encode(encoding)).labels == ("é", "b")


def test_a_code_page_is_asked_for_only_if_labels_depend_on_it():
    assert load("# Größe\n1 \u20132\n\u20132 1".encode("cp1252")).entries[0, 1] == -2
    data = "ж,b\n1,2\n2,1".encode("cp1251")
    with pytest.raises(InputError, match=r"line 1: .* set encoding"):
        load(data)
    assert load(data, encoding="cp1251").labels == ("ж", "b")
    with pytest.raises(InputError, match="not a text encoding"):
        load(data, encoding="none")


PIECES = [*"0123.,;-/ \t\n\"'[]{}()#%&e\\\u2212", "\\\\", "...", "a", "nan", "1e400", "Fraction("]


@settings(max_examples=500)
@given(
    st.sampled_from(["", *UNLABELLED, *LABELLED, *FRACTIONAL]),
    st.lists(
        st.tuples(st.integers(0, 90), st.integers(0, 9), st.sampled_from(PIECES) | st.text()),
        max_size=4,
    ),
    st.sampled_from([{}, {}, {"labels": True}, {"decimal": ","}]),
)
def test_any_text_gives_a_matrix_or_our_error(text, edits, options):
    for start, length, piece in edits:
        text = text[:start] + piece + text[start + length :]
    with contextlib.suppress(InputError):
        matrix = load_matrix(io.StringIO(text), **options)
        assert isinstance(matrix, SymmetricMatrix)
        assert np.array_equal(matrix.values, matrix.values.T)


def test_several_mistyped_rows_are_not_taken_for_a_title():
    text = ",a,b,c\na,4,(1),2\nb,(1),5,3\nc,2,3,6"
    with pytest.raises(InputError, match=r"line 3: '\(1\)' is not a number"):
        load_matrix(io.StringIO(text))


@pytest.mark.parametrize(
    "text",
    [
        "1,sqrt(5)\nsqrt(5),2",
        "1,50%\n50%,1",
        '[[1,"a"],["a",2]]',
        r"\begin{pmatrix}2&\sqrt{5}\\\sqrt{5}&2\end{pmatrix}",
        "1,sqrt(5),sqrt(2)\nsqrt(5),2,1\nsqrt(2),1,3",
        "sqrt(7),sqrt(5),sqrt(2)\nsqrt(5),2,1\nsqrt(2),1,3",
        "1 a b\na 2 1\nb 1 3",
    ],
)
def test_unreadable_entries_are_not_taken_for_labels(text):
    with pytest.raises(InputError, match=r"line 1: .* is not a number"):
        load(text)


@pytest.mark.parametrize("line", ["Consider $A = -", "It is $A = I -", "Take $2", "So AB = 3"])
def test_an_operation_on_the_line_before_a_latex_matrix(line):
    matrix = "\n\\begin{pmatrix}2&1\\\\1&2\\end{pmatrix}"
    with pytest.raises(InputError, match="never evaluated"):
        load(line + matrix)
    assert load("The matrix $A$:" + matrix).values.tolist() == [[2, 1], [1, 2]]
