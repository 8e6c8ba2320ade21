from kanal.files.inp import read_inp
from tests import peer
from tests.support import shared


def test_reading_bwsn2(race):
    path = shared("networks/inp/bwsn2.inp")

    def open_in_epanet():
        with peer.opened(path) as (en, project):
            return en.getcount(project, en.LINKCOUNT)

    network, links = race("Reading bwsn2", lambda: read_inp(path), open_in_epanet, floor=0.5, aim=2)
    assert len(network.link_ids) == links
