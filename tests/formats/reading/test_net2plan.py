import pytest

from qkdtui.formats.read.reading import read_demands, read_file
from tests.formats.reading.samples import links, rates, said
from tests.support import SHARED, needs_shared, network

NODES = "".join(f'<node id="{n}" name="{name}"/>' for n, name in enumerate("ABC"))


def link(id, a, b, km=50, key="lengthInKm"):
    return f'<link id="{id}" originNodeId="{a}" destinationNodeId="{b}" {key}="{km}"/>'


def demand(id, a, b, rate):
    return f'<demand id="{id}" ingressNodeId="{a}" egressNodeId="{b}" offeredTraffic="{rate}"/>'


def triangle(first_id, key="lengthInKm"):
    arcs = ((0, 1), (1, 0), (1, 2), (2, 1), (2, 0), (0, 2))
    return "".join(link(first_id + n, a, b, key=key) for n, (a, b) in enumerate(arcs))


def ducts(reading):
    return [link.ducts for link in reading.network.links]


def within_layers(version, first_id, coupling, group):
    """An IP layer, whose ids repeat those of the fibres where the version lets them."""
    ip = link(2, 0, 2) + demand(3, 0, 2, 7)
    fibres = triangle(first_id) + demand(20, 0, 2, 100)
    layers = f'<layer id="8" name="lower">{fibres}</layer><layer id="9" name="upper">{ip}</layer>'
    return f'<network version="{version}">{NODES}{layers}{group}{coupling}</network>'


BY_LAYER = (
    '<layerCoupling lowerLayerId="8" lowerLayerDemandId="20"'
    ' upperLayerId="9" upperLayerLinkId="2"/>',
    '<srg><link layerId="8" linkId="0"/><link layerId="8" linkId="5"/>'
    '<link layerId="9" linkId="2"/></srg>',
)
COUPLING = '<layerCouplingDemand lowerLayerDemandId="20" upperLayerLinkId="2"/>'
VERSIONS = {
    1: f"""<network><physicalTopology>{NODES}{triangle(70, "linkLengthInKm")}</physicalTopology>
      <demandSet><demandEntry ingressNodeId="0" egressNodeId="2" offeredTrafficInErlangs="7"/>
      </demandSet><srgInfo><srg><linkEntry id="0"/><linkEntry id="5"/><nodeEntry id="1"/></srg>
      </srgInfo></network>""",
    2: within_layers(2, 0, *BY_LAYER),
    3: within_layers(3, 0, *BY_LAYER),
    4: within_layers(4, 10, COUPLING, '<srg><link linkId="10"/><link linkId="15"/><node/></srg>'),
    5: within_layers(5, 10, COUPLING, '<srg links="10 15 2" nodes=""/>'),
    6: within_layers(6, 10, COUPLING, '<srg isDynamic="false" links="10 15" nodes="1"/>'),
}


@pytest.mark.parametrize("version", VERSIONS)
def test_every_version_gives_the_same_fibres_risks_and_traffic(files, version):
    reading = files.read(VERSIONS[version])
    assert links(reading) == [("A", "B", 50), ("B", "C", 50), ("C", "A", 50)]
    assert (ducts(reading), rates(reading)) == ([("SRG 1",), (), ("SRG 1",)], {("A", "C"): 7})
    assert said(reading, "of which only fibres count: SRG 1")


def test_lengths_of_zero_are_none(files):
    assert len(files.question(VERSIONS[1].replace('"50"', '"0.0"')).links) == 3


def test_layers_one_way_links_and_risk_groups(files):
    fibres = link(10, 0, 1, 50) + link(11, 1, 0, 52) + link(12, 1, 2, 9)
    text = f"""<network version="5">{NODES}
      <layer id="3" name="top">{link(20, 0, 2, 59)}{demand(21, 0, 2, 7)}</layer>
      <layer id="4" name="bottom">{fibres}{demand(13, 0, 2, 100)}</layer>
      <srg id="30" links="10 11"/><srg id="31" links="11 12"/>
      <layerCouplingDemand lowerLayerDemandId="13" upperLayerLinkId="20"/></network>"""
    reading = files.read(text)
    assert (links(reading), rates(reading)) == ([("A", "B", 52), ("B", "C", 9)], {("A", "C"): 7})
    assert [(k.one_way, k.ducts) for k in reading.network.links] == [
        (False, ("SRG 2",)),
        (True, ("SRG 2",)),
    ]
    uncoupled = text.replace("layerCouplingDemand", "other")
    assert files.question(uncoupled).choices == ("top", "bottom")
    assert links(files.read(uncoupled, layer="top")) == [("A", "C", 59)]


def test_the_top_of_three_layers_has_the_traffic_wherever_it_is_listed(files):
    text = f"""<network version="6">{NODES}
      <layer name="x" demandTrafficUnitsName="Gbps">{link(1, 0, 1)}{link(7, 0, 1)}
        {demand(2, 0, 1, 7)}{demand(8, 0, 1, 55)}<multicastDemand/></layer>
      <layer name="x">{link(3, 0, 1)}{demand(4, 0, 1, 40)}</layer>
      <layer name="x">{link(5, 0, 1, 60)}{demand(6, 0, 1, 100)}</layer>
      <sameLayerCouplingDemand layerDemandId="8" layerLinkId="7"/>
      <layerCouplingDemand lowerLayerDemandId="4" upperLayerLinkId="1"/>
      <layerCouplingDemand lowerLayerDemandId="6" upperLayerLinkId="3"/></network>"""
    reading = files.read(text)
    assert (links(reading), rates(reading)) == ([("A", "B", 60)], {("A", "B"): 7})
    assert said(reading, "traffic figures in Gbps")
    assert said(reading, "1 multicast demand not read")


@pytest.mark.parametrize(
    ("groups", "expected"),
    [
        ('<srg links="1 2"/>', [("SRG 1",), ("SRG 1",)]),
        ('<srg links="1 4"/><srg links="2 3"/>', [("SRG 1",), ("SRG 2",)]),
        (
            '<srg isDynamic="true" dynamicSrgConfigString="1 0 0"'
            ' dynamicSrgClassName="a.DynamicSrgAllBidiLinksTwoNodes"/>',
            [("SRG 1",), ("SRG 1",)],
        ),
    ],
)
def test_risk_groups_of_parallel_fibres(files, groups, expected):
    arcs = link(1, 0, 1) + link(2, 0, 1) + link(3, 1, 0) + link(4, 1, 0)
    text = f'<network version="6">{NODES}<layer id="9">{arcs}</layer>{groups}</network>'
    assert ducts(files.read(text)) == expected


def test_virtual_nodes_are_no_sites(files):
    text = f"""<network version="6">{NODES}
      <node id="8" name="ANYCASTORIGIN,"><tag value="TAGNODE_INDICATIONVIRTUALORIGINNODE"/></node>
      <layer name="WDM">{link(10, 0, 1, 50)}{link(11, 1, 2, 9)}</layer>
      <layer name="IP">{link(20, 8, 0, 1)}{demand(21, 8, 2, 1)}{demand(22, 0, 2, 7)}</layer>
      </network>"""
    reading = files.read(text)
    assert [site.name for site in reading.network.sites] == ["A", "B", "C"]
    assert rates(reading) == {("A", "C"): 7}


def test_the_facts_among_a_links_attributes_are_read(files):
    key = "Fiber_FiberAttenuationCoefficient_dbPerKm"
    fibre = link(1, 0, 1).replace("/>", f'><attribute key="{key}" value="0.3"/></link>')
    failed = link(2, 1, 2).replace("/>", ' isUp="false"/>')
    (read,) = files.read(f"<network>{NODES}<layer>{fibre}{failed}</layer></network>").network.links
    assert read.loss_db == pytest.approx(0.3 * read.km)
    plant = files.read(VERSIONS[1].replace('id="70"', 'duct="D"')).network
    assert any("D" in each.ducts for each in plant.links)


def test_a_traffic_file_goes_by_position_unless_its_names_say_more(files):
    text = f'<network version="5">{NODES}<layer>{demand(9, 0, 2, 4)}</layer></network>'
    assert rates(files.demands(text, network("X-Y Y-Z"))) == {("X", "Z"): 4}
    reading = files.demands(text, network("C-B B-A"))
    assert rates(reading) == {("A", "C"): 4}
    assert said(reading, "Net2Plan would go by position")


@needs_shared
def test_reference_faults():
    faults = SHARED / "faults"
    assert ducts(read_file(faults / "srg-v3.n2p")) == [("SRG 1",), ("SRG 1",), ()]
    assert rates(read_file(faults / "layers-v3.n2p")) == {("A", "C"): 7}
    plant = read_file(faults / "n2p-network.n2p").network
    traffic = rates(read_demands(faults / "n2p-traffic.n2p", plant))
    assert traffic == {("Ash", "Cedar"): 5, ("Cedar", "Birch"): 3}
