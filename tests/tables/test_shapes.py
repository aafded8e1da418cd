"""Vectors, matrices and link lists."""

import pytest

from presspulse.errors import InputError

MATRIX = ",a,b,c\nx,1,0,-2.5\ny,0,3,0\n"


def test_vector_with_labels_in_another_column(table):
    tables, source = table('rate,name\n0.5,"Nostoc sp., large"\n2,"#1"\n')
    assert tables.vector(source, "rate", "name") == {"Nostoc sp., large": 0.5, "#1": 2}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,x\na,1\n\nb,2\na,3\n", 'rows 2 and 5: "a" is there twice'),
        ("name,x\na,1\nb,NA\n", "row 3.*value is missing"),
        ("name,x\na,1\n\nNostoc sp.\n", "row 4.*value is missing"),
        ("name,x\na,1\n,2\n", "row 3.*name is missing"),
        ("x,name\n1,a\n", "holds values and not names"),
        ("y,x,name\n0.5,1,a\n", "holds values and not names"),
    ],
)
def test_faulty_vectors(table, content, message):
    tables, source = table(content)
    with pytest.raises(InputError, match=message):
        tables.vector(source, "x")


@pytest.mark.parametrize(
    "content",
    [
        MATRIX,
        "affected" + MATRIX,
        MATRIX[1:],
        "Interactions\n" + MATRIX[1:],
        '"a" "b" "c"\n"x" 1 0 -2.5\n"y" 0 3 0\n',
        "    a  b     c\nx   1  0  -2.5\ny   0  3     0\n",
        MATRIX.replace(",", "\t"),
        MATRIX.replace(",", ";").replace(".", ","),
    ],
)
def test_matrix_forms(table, content):
    tables, source = table(content)
    matrix = tables.matrix(source)
    assert (matrix.rows, matrix.columns) == (("x", "y"), ("a", "b", "c"))
    assert matrix.values.toarray().tolist() == [[1, 0, -2.5], [0, 3, 0]]
    assert matrix.values.nnz == 3


@pytest.mark.parametrize("corner", [",", ""])
def test_matrix_of_numbered_species(table, corner):
    tables, source = table(corner + "1,2\n1,0,5\n2,7,0\n")
    assert tables.matrix(source).aligned(["1", "2"], ["1", "2"]).toarray().tolist() == [[0, 5], [7, 0]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (",a,b\nx,,1\ny,1,1\n", 'row 2, column "a".*write 0'),
        (",a,b\nx,1,1\ny,1\n", 'row 3, column "b".*write 0'),
        (",a,b\nx,1,1\ny,1,many\n", 'row 3, column "b": "many" is not a number'),
        (",Birds,Mammals\n,owl,fox\nvole,2,3\n", "row 2.*header_row"),
        (",a,a\nx,1,1\n", 'two columns are named "a"'),
        (",a,b\nx,1,1\nx,1,1\n", 'row 3.*"x" is also in row 2'),
        ("1,2\n3,4\n", "has no header.*Add a header row"),
    ],
)
def test_faulty_matrices(table, content, message):
    tables, source = table(content)
    with pytest.raises(InputError, match=message):
        tables.matrix(source)


def test_aligned_goes_by_name(table):
    tables, source = table(",hare,lynx\nlynx,1,2\nhare,3,4\n")
    matrix, both = tables.matrix(source), ["hare", "lynx"]
    assert matrix.aligned(both, both[::-1]).toarray().tolist() == [[4, 3], [2, 1]]
    with pytest.raises(InputError, match=r't\.csv has no row "Lynx".*Did you mean "Lynx"'):
        matrix.aligned(["hare", "Lynx"], both)
    with pytest.raises(InputError, match='no column "vole"'):
        matrix.aligned(both, [*both, "vole"])
    with pytest.raises(InputError, match='unknown row "lynx"'):
        matrix.aligned(["hare"], both)


def test_links(table):
    tables, source = table("from,to,w\na,b,0.5\nb,a,2\nb,b,-1\n")
    links = tables.links(source, "from", "to", "w")
    assert (links.first, links.second) == (("a", "b", "b"), ("b", "a", "b"))
    assert links.values.tolist() == [0.5, 2, -1]
    assert tables.links(source, "to", "from", None).values.tolist() == [1, 1, 1]


def test_only_a_link_without_a_value_may_come_twice(table):
    tables, source = table("A web\nfrom,to,w\na,b,1\nb,c,1\na,b,2\n")
    assert tables.links(source, "from", "to", None).second == ("b", "c")
    with pytest.raises(InputError, match='rows 3 and 5: the link between "a" and "b"'):
        tables.links(source, "from", "to", "w")


def test_readings_say_what_was_taken(table):
    tables, source = table(MATRIX)
    tables.matrix(source)
    assert tables.readings() == {"t.csv": ["5 species and 3 links"]}
    tables, source = table("day,hare,lynx\n0,1,2\n1,3,4\n")
    tables.numbers(source, "hare"), tables.numbers(source, "lynx")
    assert tables.readings() == {"t.csv": ["2 rows of hare, lynx"]}


def test_a_refusal_holds_when_a_sweep_asks_again(table):
    tables, source = table("name,x\na,1\nb,2\nTotal biomass,3\n")
    for _ in range(2):
        with pytest.raises(InputError, match="looks like the sum"):
            tables.vector(source, "x")
