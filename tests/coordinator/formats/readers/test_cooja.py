import pytest

from tests.files import Read, refusal
from tests.runs import assert_same, in_memory, on_processes, write

PLACES = {1: 0, 2: 25, 3: 75, 4: 110}


def simulation(medium, new=False, places=PLACES, **values):
    def mote(id, x):
        place = f'<pos x="{x}" y="0"/>' if new else f"<x>{x}</x><y>0</y><z>0.0</z>"
        return (
            f"<mote><interface_config>se.sics.cooja.interfaces.Position{place}</interface_config>\n"
            f"<interface_config>se.sics.cooja.MspMoteID<id>{id}</id></interface_config></mote>\n"
        )

    motes = "".join(mote(*each) for each in places.items())
    settings = "".join(f"<{key}>{value}</{key}>" for key, value in values.items())
    return (
        f"<simconf><simulation><radiomedium>se.sics.cooja.radiomediums.{medium}{settings}"
        + "</radiomedium>\n"
        + (f"<motetype>Sky{motes}</motetype>" if new else f"<motetype>Sky</motetype>{motes}")
        + "</simulation><plugin>TimeLine<plugin_config><mote>9</mote></plugin_config></plugin>"
        + "</simconf>"
    )


@pytest.mark.parametrize("new", [False, True])
def test_a_unit_disk_includes_its_edge(new):
    done = Read(simulation("UDGM", new, transmitting_range=50, interference_range=80))
    assert (done.links, done.topology.interference_range) == ("1-2 2-3 3-4", 80)
    assert done.topology.links is None


def test_but_not_the_edge_of_the_larger_range():
    assert Read(simulation("UDGM", transmitting_range=50, interference_range=50)).links == "1-2 3-4"
    done = Read(simulation("UDGM", transmitting_range=30, interference_range=75))
    assert done.topology.interference_range == 75


def test_the_scenario_overrules_the_ranges():
    done = Read(simulation("UDGM", transmitting_range=50), "interference_range=41", range=40)
    assert (done.links, done.topology.interference_range) == ("1-2 3-4", 41)


def test_success_ratios_become_losses():
    ratios = {"transmitting_range": 50, "success_ratio_tx": 0.5, "success_ratio_rx": 0.2}
    losses = Read(simulation("UDGM", **ratios)).losses
    assert (losses["1>2"], losses["3>2"]) == pytest.approx((1 - 0.5 * (1 - 0.25 * 0.8), 0.9))
    assert set(Read(simulation("UDGMConstantLoss", **ratios)).losses.values()) == {0.9}


def test_a_directed_graph_has_a_ratio_for_each_way():
    edges = "".join(
        f"<edge><source>{a}</source><dest>DGRM<radio>{b}</radio><ratio>{ratio}</ratio></dest></edge>"
        for a, b, ratio in [(1, 4, 0.75), (4, 1, 1), (2, 3, 0.5)]
    )
    done = Read(simulation("DirectedGraphMedium" + edges))
    assert (done.links, done.losses) == ("1-4 2>3", {"1>4": 0.25, "2>3": 0.5})


def test_a_link_by_channel_is_the_mean_or_that_of_one_channel():
    edges = "".join(
        f"<edge><source>{a}</source><dest><radio>{b}</radio><ratio>{ratio}</ratio>"
        f"<channel>{channel}</channel></dest></edge>"
        for a, b, ratio, channel in [(1, 2, 1, 11), (1, 2, 0.5, 26), (2, 3, 1, 11), (3, 4, 1, -1)]
    )
    done = Read(file := simulation("DirectedGraphMedium" + edges))
    assert (done.links, done.losses) == ("1>2 2>3 3>4", {"1>2": 0.25})
    assert done.said("its 2 channels are taken as one")
    done = Read(file, where=["channel=26"])
    assert (done.links, done.losses) == ("1>2 3>4", {"1>2": 0.5})


def test_another_medium_gives_positions_alone():
    assert "Pass --range R" in refusal(simulation("MRM"))
    assert Read(simulation("MRM"), range=30).links == "1-2"


@pytest.mark.slow
def test_losses_lie_unused_until_they_are_asked_for():
    write("lab.csc", simulation("UDGM", transmitting_range=51, success_ratio_rx=0))
    scenario = {"topology": {"file": "lab.csc"}, "protocol": "planned"}
    calm = in_memory(scenario)
    assert (calm.summary["complete"], calm.summary["unused_losses"]) == (True, 6)
    assert calm.scenario["radio"]["loss"] == 0
    scenario |= {"radio": {"loss": "measured"}, "protocol": "healing"}
    lossy = in_memory(scenario)
    assert lossy.summary["losses"] > lossy.summary["unused_losses"] == 0
    assert_same(on_processes(lossy.scenario), lossy)


def test_the_interference_range_holds_beside_listed_links():
    write("pair.py", "async def pair(node):\n    if node.id in '14': await node.send()")
    write("lab.csc", simulation("UDGM", transmitting_range=50, success_ratio_rx=0.5))
    frames = in_memory({"topology": {"file": "lab.csc"}, "protocol": "pair.py:pair"}).frames()
    assert [frame["missed"] for frame in frames] == [{"2": "collision"}, {"3": "collision"}]


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (
            simulation("UDGM", success_ratio_rx=2),
            "line 1: success_ratio_rx should be a number from 0 to 1",
        ),
        (simulation("UDGM", places={1: 0, 2: "NaN"}), "line 4: x is 'NaN'"),
        (simulation("UDGM", places={1: 0, "1": 5}), "line 4: node 1 has other values on line 2"),
        (simulation("UDGM", places={}), "has no motes"),
        (
            simulation("DirectedGraphMedium<edge><src>Sky 1</src></edge>"),
            "an <edge> needs a <source>",
        ),
    ],
)
def test_a_wrong_simulation_names_the_line_and_the_cause(content, complaint):
    assert complaint in refusal(content)
