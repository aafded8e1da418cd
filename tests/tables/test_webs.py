"""Food webs as they are published, read into communities."""

import json

import pytest

import presspulse
from presspulse.config.model_schema import Community
from presspulse.errors import InputError, ResultWarning
from presspulse.models.community import build
from presspulse.models.interactions import read_interactions
from presspulse.settings import validate
from presspulse.tables import Tables

DIET = {"rows": "resources", "attack": 1}
LIST = {"attack": 1}


@pytest.fixture
def web(table):
    def read(content, settings, declared=()):
        tables = table(content)[0] if isinstance(content, str) else Tables.restore({"t.csv": [content]})
        return read_interactions({"file": "t.csv", **settings}, tables, declared)

    return read


def test_a_rectangular_diet_matrix_with_a_citation(table):
    tables, _ = table('"Doe, J. (1930). A meadow.",,\nMeadow,hare,lynx\ngrass,2,0\nhare,0,3\n')
    model = {"kind": "community", "interactions": {"file": "t.csv", **DIET, "efficiency": 0.5}, "initial": 1}
    system = build(validate(Community, model | {"growth": {"basal": 1, "consumers": -1}}), tables)
    assert system.species == ("grass", "hare", "lynx")
    assert system.web.growth[1].tolist() == [1, -1, -1]
    assert system.web.interactions[1].toarray().tolist() == [[0, -2, 0], [1, 0, -3], [0, 1.5, 0]]
    assert tables.readings() == {"t.csv": ["3 species and 2 links"]}


@pytest.mark.parametrize("settings", [DIET, {}])
@pytest.mark.parametrize(
    ("header", "rows"),
    [
        (",Poa.sp...tall.,X13.lined.squirrel", ["Poa sp. (tall)", "13-lined squirrel"]),
        (",Grass,Red  Deer", ["grass", "red deer"]),
        (",Poa_annua,hare", ["Poa annua", "hare"]),
    ],
)
def test_two_sides_that_match_but_for_spelling_are_one(web, header, rows, settings):
    assert web(f"{header}\n{rows[0]},0,1\n{rows[1]},0,0\n", settings).species == tuple(rows)


@pytest.mark.parametrize("settings", [DIET, {}])
@pytest.mark.parametrize("content", ["grass,hare\n0,1\n0,0\n", '"","grass","hare"\n"1",0,1\n"2",0,0\n'])
def test_names_in_the_header_only(web, content, settings):
    assert web(content, settings).species == ("grass", "hare")


@pytest.mark.parametrize(
    ("content", "settings", "count"),
    [
        (",a,b\nA,1,0\nB,1,1\n", DIET, 4),
        (",X1,X2,X3\n1,1,0,1\n2,1,1,0\n", DIET, 5),
        (",flea,tick\n1,1,0\n2,1,1\n", DIET, 4),
        (",bee,fly,moth\nrose,1,0,1\nthyme,0,1,0\nclover,1,1,1\n", DIET, 6),
        (",OPOSSUM,Sumatran tiger\nSUMAC,1,0\nOPOSSUM,0,1\n", DIET, 3),
        ("consumer,resource\nN,n\nCD4+,CD4-\n", LIST, 4),
    ],
)
def test_different_species_stay_apart(web, content, settings, count):
    assert len(web(content, settings).species) == count


def test_a_diet_matrix_is_told_which_setting_it_lacks(web):
    with pytest.raises(InputError, match="diet or incidence matrix, add rows"):
        web(",hare,lynx\ngrass,1,0\nwillow,1,0\nhare,0,1\n", {})


def test_the_model_settles_spellings(web):
    content = "consumer,resource\nHare,grass\nlynx,hare\nfox,hare\n"
    with pytest.warns(ResultWarning, match='"Hare" is taken as "hare".*list both in species'):
        assert web(content, LIST).species == ("grass", "hare", "lynx", "fox")
    with pytest.warns(ResultWarning):
        assert "Hare" in web(content, LIST, {"Hare"}).species
    assert len(web(content, LIST, {"Hare", "hare"}).species) == 5


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (",Amphithoe valida,crab,gull\nAmpithoe valida,0,1,0\nalgae,1,0,0\ncrab,0,0,1\n", '"Ampithoe valida"'),
        (",Red.deer,wolf\ngrass,1,0\nRed deer,0,1\n", '"Red.deer" is taken as "Red deer"'),
        (",bee,fly\nrose,1,0\nthyme,1,1\nTotal plants,7,9\n", 'row "Total plants" is taken as a species'),
        (",bee,fly,Besuche\nrose,1,2,3\nthyme,4,1,5\nclover,0,1,1\nsage,2,2,4\n", 'column "Besuche"'),
        (",bee,Abundance\nrose,1,30\nthyme,1,12\n", 'column "Abundance"'),
    ],
)
def test_guesses_about_a_matrix_warn(web, content, message):
    with pytest.warns(ResultWarning, match=message):
        web(content, DIET)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (",bee,fly\nrose,3,1\nthyme,0,2\nTotal visits,3,3\n", "Total visits"),
        (",bee,fly\nSUM,3,3\nrose,3,1\nthyme,0,2\n", "SUM"),
        (",Row total,bee,fly\nrose,4,3,1\nthyme,2,0,2\n", "Row total"),
        (",bee,fly,total partners\nrose,3,1,2\nthyme,0,2,1\n", "total partners"),
        (",bee,fly,All\nrose,3,1,4\nthyme,0,2,2\nsage,1,0,1\nAll,4,3,7\n", "All"),
    ],
)
def test_sums_are_no_species(web, content, name):
    with pytest.raises(InputError, match=f'"{name}" looks like the sum'):
        web(content, DIET)


ZEROS = "resource,consumer,{}\ngrass,hare,2\nhare,grass,0\nvole,hare,0\n"


@pytest.mark.parametrize(("column", "settings"), [("Freq", LIST), ("q", {"attack": {"column": "q"}})])
def test_rows_of_zero_are_no_links_but_name_species(web, column, settings):
    found = web(ZEROS.format(column), settings)
    assert (found.species, found.consumers) == (("grass", "hare", "vole"), {"hare"})


def test_false_is_zero_and_a_value_that_nobody_asked_for_may_be_unclear(web):
    content = "resource,consumer,link\ngrass,hare,?\nhare,grass,FALSE\nhare,lynx,TRUE\n"
    assert web(content, LIST).consumers == {"hare", "lynx"}


def test_zeros_of_unknown_meaning_stay_links_and_warn(web):
    with pytest.warns(ResultWarning, match=r'row 3.*0 in "depth".*attack: \{column: depth\}'):
        assert web(ZEROS.format("depth"), LIST).consumers == {"hare", "grass"}
    assert web(ZEROS.format("depth"), LIST | {"where": {"depth": [0, 2]}}).consumers == {"hare", "grass"}


def test_what_format_1_stored_is_not_judged_again(web):
    names = {"resource": ["grass", "hare", "Total"], "consumer": ["Hare", "grass", "lynx"]}
    links = {"header": ["resource", "consumer", "value"], "names": names}
    for stored, settings in [
        (links, LIST),
        (links | {"numbers": {"value": [1, 0, 1]}}, {"attack": {"column": "value"}}),
    ]:
        found = web(stored, settings)
        assert (len(found.species), found.consumers) == (5, {"Hare", "grass", "lynx"})
    matrix = {"rows": ["Poa annua"], "i": [0], "j": [1], "values": [1]}
    assert len(web({"header": ["", "Poa.annua", "Total"], "matrix": matrix}, DIET).species) == 3


def test_a_new_dataset_keeps_what_was_found_out(tmp_path):
    file = tmp_path / "t.csv"
    file.write_text("resource,consumer,value\ngrass,Hare,1\nhare,lynx,1\nhare,lynx,1\nlynx,grass,0\n")
    model = {"kind": "community", "interactions": {"file": str(file), **LIST}, "growth": 0, "initial": 1}
    with pytest.warns(ResultWarning, match="Hare"):
        data = presspulse.simulate(presspulse.load({"model": model, "time": {"end": 1, "step": 1}}))
    data.to_netcdf(tmp_path / "data.nc")
    file.unlink()
    again = presspulse.load(tmp_path / "data.nc")
    assert presspulse.simulate(again).state.equals(data.state)
    assert again.tables.readings()["t.csv"][0] == "3 species and 2 links"
    assert again.tables.doubts() == json.loads(data.attrs["tables"])["t.csv"][0]["doubts"]
