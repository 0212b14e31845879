import json

import pytest

from tests.coordinator.formats.writers.test_conversion import convert
from tests.files import Read, refusal
from tests.runs import in_memory, write

LORA = "meshtastic-long-fast"


def dbm(read):
    ways = (f"{a}>{b}" for a, b in read.site.quality.reach.links())
    return dict(zip(ways, read.site.quality.rssi_dbm.tolist(), strict=True))


def snrs(read):
    noise = read.site.radio.physical.noise_dbm
    return {way: round(power - noise, 3) for way, power in dbm(read).items()}


@pytest.mark.parametrize(("radio", "limit"), [(LORA, -17.5), ("sx1262", -7.5), ("cc2420", 0)])
def test_the_modulation_decides_which_snr_gets_through(radio, limit):
    read = Read(f"from,to,snr\na,b,{limit + 3}\nb,c,{limit - 3}\n", radio=radio)
    assert read.links == "a-b"
    assert snrs(read)["b>c"] == limit - 3


def test_an_snr_holds_both_ways_unless_the_other_is_listed():
    table = "from,to,SNR (dB)\na,b,5\nb,a,-2 dB\nb,c,-4\nb,c,-7\n"
    read = Read(table, radio=LORA)
    assert snrs(read) == {"a>b": 5, "b>a": -2, "b>c": -5.5, "c>b": -5.5}
    assert read.said("an SNR for only one way of 1 link")
    assert Read(table, "directed=true", radio=LORA).links == "a-b b>c"


def test_the_way_back_follows_from_the_nodes_powers():
    write("nodes.csv", "id,x,y,tx power,gain\na,0,0,27,6\nb,,,17,2\n")
    assert snrs(Read("from,to,snr\na,b,5\n", "positions=nodes.csv", radio=LORA))["b>a"] == -5
    losses = Read("from,to,loss_db\na,b,140\n", "positions=nodes.csv", radio=LORA)
    assert dbm(losses) == {"a>b": 27 + 6 + 2 - 140, "b>a": 17 + 2 + 6 - 140}


@pytest.mark.parametrize("title", ["path_loss_db", "Path loss (dB)", "pathloss", "Loss (dB)"])
def test_a_path_loss_is_no_share_of_frames(title):
    read = Read(f"tx,rx,{title}\na,b,120\nb,a,125\nb,c,155\na,c,200\n", radio=LORA)
    assert dbm(read) == {"a>b": -98, "b>a": -103, "b>c": -133, "c>b": -133}
    assert (read.links, read.losses) == ("a-b", {})


def test_a_loss_that_may_be_in_db_is_refused_with_the_flag():
    table = "from,to,loss\na,b,120\n"
    assert "pass --column path_loss_db=loss" in refusal(table, radio=LORA)
    assert dbm(Read(table, radio=LORA, columns=["path_loss_db=loss"]))["a>b"] == -98


def test_a_measurement_goes_before_a_prediction_and_a_row_without_either_is_no_link():
    read = Read("from,to,snr,loss_db\na,b,3,100\nb,c,,130\nc,d,,\n", radio=LORA)
    assert (snrs(read)["a>b"], dbm(read)["b>c"]) == (3, -108)
    assert read.network.cut_off == ["d"]
    assert read.said("1 row without a value")


@pytest.mark.parametrize(
    "content",
    [
        "node_id,neighbor_id,snr\n1,2,4\n3,1,4\n",
        "rx,tx,snr\n1,2,4\n3,1,4\n",
        json.dumps({"links": [{"from": a, "to": b, "snr": 4} for a, b in ((2, 1), (1, 3))]}),
        json.dumps(
            [
                {"node_id": node, "neighbors": [{"node_id": it, "snr": 4} for it in heard]}
                for node, heard in ((1, [2]), (2, []), (3, [1]))
            ]
        ),
    ],
    ids=["neighbours", "receivers first", "graph", "lists of neighbours"],
)
def test_an_snr_is_measured_at_the_receiver(content):
    assert snrs(Read(content, "directed=true", radio=LORA)) == {"1>3": 4, "2>1": 4}


@pytest.mark.parametrize("other", ["pdr\na,b,4,0.5", "rssi\na,b,4,-80", "loss\na,b,4,0.5"])
def test_beside_another_measure_an_snr_counts_on_lora_alone(other):
    table = f"from,to,snr,{other}\n"
    assert Read(table, radio="cc2420").topology.links[0].snr_db is None
    on_lora = Read(table, radio=LORA)
    assert snrs(on_lora)["a>b"] == 4
    assert on_lora.topology.links[0].loss == (None if "rssi" in other else 0.5)


def test_a_named_column_goes_first():
    table = "from,to,snr,rssi\na,b,4,-80\n"
    assert dbm(Read(table, radio=LORA, columns=["rssi=rssi"])) == {"a>b": -80}
    assert dbm(Read(table, radio=LORA, columns=["snr_db=none"])) == {"a>b": -80}
    assert snrs(Read(table, radio="cc2420", columns=["snr_db=snr"]))["a>b"] == 4


def test_a_disk_says_that_it_has_no_use_for_them():
    read = Read("from,to,snr\na,b,-30\n")
    assert read.links == "a-b"
    assert read.said("'snr' counts only on a physical radio")


def test_wrong_values_are_refused():
    assert "line 3: 'snr' should be from -100 to 150 dB, not '-128'" in refusal(
        "from,to,snr\na,b,1\nb,c,-128\n", radio=LORA
    )
    link = {"from": "a", "to": "b", "rssi": -90, "snr_db": 3}
    assert "give rssi or snr_db, not both" in refusal({"topology": {"links": [link]}})


def test_a_run_and_a_conversion_keep_the_signals():
    write("links.csv", "from,to,snr,loss_db\na,b,-3,\nb,c,,150\na,c,-25,\n")
    scenario = {"topology": {"file": "links.csv"}, "radio": {"physical": {"lora": {"sf": 12}}}}
    read = Read(scenario)
    assert dbm(Read(convert(read, "out.yaml"))) == dbm(read)
    convert(read, "out.csv")
    assert read.said("the SNRs or the path losses")
    done = in_memory(scenario | {"protocol": "trickle"})
    heard = {(it["node"], node) for it in done.frames(event="tx") for node in it["heard"]}
    assert done.summary["complete"]
    assert heard == {("a", "b"), ("b", "a"), ("b", "c"), ("c", "b")}
