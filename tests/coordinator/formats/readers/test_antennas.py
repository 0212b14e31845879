import pytest

from coordinator.topology.description import describe
from coordinator.topology.selection import roles_of, selected
from tests.coordinator.formats.writers.test_conversion import convert
from tests.files import Read, refusal
from tests.needs import need_shared
from tests.runs import write

LORA = "meshtastic-long-fast"


def table(titles, cells, axes="lat,lon"):
    return f"id,{axes},{titles}\na,47.1,8.1,{cells}\nb,47.11,8.1,{cells}\n"


def first(content, radio=LORA, **flags):
    return Read(content, radio=radio, **flags).topology.nodes[0]


@pytest.mark.parametrize(
    ("title", "cell", "key", "value"),
    [
        *(
            (it, "12", "height_m", 12)
            for it in ("height_m", "antennaHeight", "AGL", "Height (AGL)")
        ),
        ("Mast height (ft)", "100", "height_m", 30.48),
        ("antenna_height", "10 ft", "height_m", 3.048),
        ("height_agl_m", "7m", "height_m", 7),
        ("agl", "0", "height_m", 1.5),
        ("agl", "", "height_m", None),
        *((it, "3", "gain_dbi", 3) for it in ("antennaGain", "gain", "Gain (dB)", "Antenna dBi")),
        ("Gain (dBd)", "3", "gain_dbi", 5.15),
        ("gain", "5.8 dBi", "gain_dbi", 5.8),
        *((it, "17", "tx_dbm", 17) for it in ("tx power", "txPower", "TX power (dBm)")),
        ("TX power (mW)", "25", "tx_dbm", None),
    ],
)
def test_a_column_is_known_by_its_title_and_unit(title, cell, key, value):
    node = first(table(title, cell))
    assert (getattr(node, key), node.z) == (value, None)


@pytest.mark.parametrize(
    "title", ["altitude", "Elevation (m)", "height", "height_m", "antenna height (m ASL)"]
)
def test_an_altitude_is_never_an_antennas_height(title):
    read = Read(table(title, "438"), radio=LORA)
    assert {it.height_m for it in read.site.quality.physical.nodes.values()} == {1.5}


def test_a_bare_height_is_an_antennas_only_beside_an_altitude_or_by_name():
    alone = Read(table("height", "12"), radio=LORA)
    assert alone.topology.nodes[0].height_m is None
    assert alone.said("pass --column height_m=height")
    assert first(table("height", "12"), columns=["height_m=height"]).height_m == 12
    both = first(table("height,altitude", "12,438"))
    assert (both.height_m, both.z) == (12, 438)


def test_on_a_plane_z_is_a_height_and_an_elevation_is_not():
    assert first(table("z", "20", "x,y")).height_m is None
    assert first(table("elevation", "20", "x,y")).height_m == 1.5
    assert first(table("elevation,agl", "20,8", "x,y")).height_m == 8


def test_degrees_go_before_x_and_y():
    read = Read(table("x,y,z", "0,0,438"), radio=LORA)
    assert read.places["b"][1] - read.places["a"][1] == pytest.approx(1112, abs=1)


@pytest.mark.parametrize(("mode", "height"), [("relativeToGround", 25), ("absolute", None)])
def test_kml_says_which_height_it_has(mode, height):
    point = f"<Point><altitudeMode>{mode}</altitudeMode><coordinates>8,47,25</coordinates></Point>"
    assert first(f"<kml><Placemark><name>a</name>{point}</Placemark></kml>").height_m == height


def test_other_radios_read_these_columns_as_they_did():
    content = table("height_m,gain", "12,3", "x,y")
    read = Read(content, radio="cc2420")
    for node in read.topology.nodes[0], first(content, None, range=5):
        assert (node.z, node.height_m, node.gain_dbi) == (12, None, None)
    assert read.said("pass --column gain_dbi=gain")
    named = first(content, "cc2420", columns=["gain_dbi=gain", "height_m=height_m"])
    assert (named.z, named.height_m, named.gain_dbi) == (None, 12, 3)


@pytest.mark.parametrize(("cell", "words"), [("-3", "not below 0"), ("3 floors", "a number")])
def test_a_wrong_height_is_refused_with_a_way_out(cell, words):
    said = refusal(table("agl", cell), radio=LORA)
    assert "line 2: height_m should be" in said
    assert words in said
    assert "--column height_m=none" in said


def test_meshtasticators_file_gives_gains_heights_and_roles():
    read = Read(need_shared("data/positions/nodeConfig.yaml"), radio=LORA)
    facts = describe(read.site)
    assert facts["antennas"] == "1 m above the ground, with 2 dBi"
    assert facts["roles"] == "226 CLIENT"
    assert facts["hop limit"].startswith("7 in the file")
    assert len(selected(read.site, "hopLimit=7", ())) == 226


@pytest.mark.parametrize("name", ["out.yaml", "out.csv"])
def test_a_conversion_keeps_antennas_roles_and_the_columns_that_choose_nodes(name):
    write("sites.csv", "id,x,y,agl,gain,role,mount,owner\na,0,0,9,3,2,roof,x\nb,9,0,,,,bag,y\n")
    protocol = {"name": "meshtastic", "routers": "mount=roof"}
    read = Read({"topology": {"file": "sites.csv"}, "protocol": protocol}, radio=LORA)
    assert read.said("left out the column owner")
    again = Read(convert(read, name), radio=LORA)
    assert [(it.height_m, it.gain_dbi) for it in again.topology.nodes] == [(9, 3), (None, None)]
    assert roles_of(again.site) == {"a": "ROUTER", "b": "CLIENT"}
    assert selected(again.site, "mount=roof", ()) == ["a"]


def test_a_picture_of_degrees_has_a_scale_and_north():
    picture = convert(Read(table("agl", "3"), radio=LORA), "map.svg").read_text()
    assert ">200 m<" in picture
    assert ">N<" in picture
    assert ">N<" not in convert(Read(table("agl", "3", "x,y"), range=1), "plane.svg").read_text()
