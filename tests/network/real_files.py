"""The public EPANET files beside the project. Where they are absent, one name remains to skip."""

from tests.support import ROOT

_FOLDER = ROOT.parent / "shared/networks/inp"

REAL_FILES = sorted(path.stem for path in _FOLDER.glob("*.inp")) or ["net1"]
OLD_SYNTAX = {"goyang_epanet1_pump", "oberlin_epanet1"}
BROKEN = {
    "rwanda_kabona_none_curve": r'line 2973, \[CURVES\]: the x value must be a number, not "None"',
    "rwanda_karambi_zero_value": r"line 535, \[PIPES\]: the bore must be above 0",
}
