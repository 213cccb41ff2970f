import io
import os
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from lxml import etree

from gridswap.errors import RefusedError
from gridswap.tables import limits
from gridswap_tools.network.models import read_model
from tests.harness.command import gridswap, reference, rows
from tests.harness.network_models import loadings

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"


def zipped(files):
    with ZipFile(data := io.BytesIO(), "w", ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def document(profile, objects):
    """Each object is its class, its id and its properties. A value with a # refers to another."""
    key = 'rdf:ID="' if profile == "Equipment" else 'rdf:about="#'
    body = ""
    for kind, name, properties in objects:
        body += f'<cim:{kind} {key}{name}">'
        if profile == "Equipment":
            body += f"<cim:IdentifiedObject.name>{name}</cim:IdentifiedObject.name>"
        for field, value in properties.items():
            tag = f"cim:{kind}.{field}"
            refers = str(value).startswith("#")
            body += f'<{tag} rdf:resource="{value}"/>' if refers else f"<{tag}>{value}</{tag}>"
        body += f"</cim:{kind}>"
    return f"""<rdf:RDF xmlns:rdf="{RDF}" xmlns:cim="http://iec.ch/TC57/CIM100#" xmlns:md="urn:md#">
        <md:FullModel rdf:about="urn:{profile}">
        <md:Model.profile>urn:invented/LTDS/{profile}/1</md:Model.profile>
        </md:FullModel>{body}</rdf:RDF>"""


def invented_feeder():
    """It names no slack, is rated in MVA, and has a fuse, a wind farm and a battery."""
    ends = {"grid": "a", "line": "ab", "fuse": "bc", "wind": "c", "battery": "c"}
    equipment = [
        ("BaseVoltage", "kv", {"nominalVoltage": 33}),
        ("Substation", "station", {}),
        ("VoltageLevel", "level", {"BaseVoltage": "#kv", "Substation": "#station"}),
        *(("ConnectivityNode", node, {"ConnectivityNodeContainer": "#level"}) for node in "abc"),
        ("EquivalentInjection", "grid", {"BaseVoltage": "#kv"}),
        ("ACLineSegment", "line", {"r": 0.001, "x": 0.001, "bch": 0, "BaseVoltage": "#kv"}),
        ("Fuse", "fuse", {"normalOpen": "false"}),
        ("PowerElectronicsWindUnit", "unit", {"maxP": 12}),
        ("PowerElectronicsConnection", "wind", {"PowerElectronicsUnit": "#unit"}),
        ("BatteryUnit", "cells", {"maxP": 3, "ratedE": 6}),
        ("PowerElectronicsConnection", "battery", {"PowerElectronicsUnit": "#cells"}),
        ("OperationalLimitSet", "limits", {"Terminal": "#line1"}),
        ("ApparentPowerLimit", "limit", {"OperationalLimitSet": "#limits", "normalValue": 8}),
    ]
    for name, nodes in ends.items():
        for number, node in enumerate(nodes, 1):
            joins = {"ConductingEquipment": f"#{name}", "ConnectivityNode": f"#{node}"}
            equipment.append(("Terminal", f"{name}{number}", joins | {"sequenceNumber": number}))
    states = [
        ("PowerElectronicsConnection", name, {"p": p, "q": 0})
        for name, p in (("wind", -12), ("battery", 2))
    ]
    return {
        "EQ.xml": document("Equipment", equipment),
        "SSH.xml": document("SteadyStateHypothesis", states),
    }


def test_an_invented_ltds_model_is_read_from_a_zip_of_zips(tmp_path):
    inner = {f"{name}.zip": zipped({name: text}) for name, text in invented_feeder().items()}
    (tmp_path / "model.zip").write_bytes(zipped(inner | {"__MACOSX/._EQ.xml": "\0"}))
    model = read_model(str(tmp_path / "model.zip"))
    assert loadings(model.net) == pytest.approx([125], abs=0.01)
    assert "('grid') stands as an external grid" in model.notes[0]
    assert list(model.net.sgen.name) == ["wind"]
    assert model.net.storage[["p_mw", "max_p_mw", "max_e_mwh"]].to_numpy().tolist() == [[2, 3, 6]]


def test_an_entity_is_never_resolved(tmp_path):
    (tmp_path / "marker.txt").write_text("<unclosed")
    entity = f'<!DOCTYPE a [<!ENTITY e SYSTEM "{(tmp_path / "marker.txt").as_uri()}">]><a>&e;</a>'
    (tmp_path / "EQ.xml").write_text(entity)
    with pytest.raises(RefusedError, match=r"'EQ\.xml' has a DOCTYPE"):
        read_model(str(tmp_path))


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"a.zip": zipped({"a.xml": " " * 600_000, "b.xml": " " * 600_000})}, "more than 1 MB"),
        ({"a.zip": zipped({"b.zip": zipped({"c.zip": zipped({})})})}, "nested more than 3 deep"),
        ({f"{number}.xml": "" for number in range(1000)}, "more than 1,000 files"),
        ({"a.xml": "<a>\n<b>"}, "'a.xml' is not valid XML, at line 2"),
        ({"a.xml": "<a/>"}, "no CGMES equipment"),
    ],
)
def test_an_unfit_archive_is_refused(tmp_path, monkeypatch, files, cause):
    monkeypatch.setattr(limits, "MAX_BYTES", 1024**2)
    (tmp_path / "model.zip").write_bytes(zipped(files))
    with pytest.raises(RefusedError, match=cause):
        read_model(str(tmp_path / "model.zip"))


@pytest.fixture
def conformity_models():
    """ENTSO-E's conformity models, as they are kept among pandapower's test files."""
    return Path(os.environ.get("GRIDSWAP_TEST_CGMES") or reference("data/cgmes"))


@pytest.fixture
def small_grid(conformity_models):
    return (
        conformity_models / "CGMES_v2.4.15_SmallGridTestConfiguration_BaseCase_Complete_v3.0.0.zip"
    )


def test_a_conformity_model_solves_to_its_published_voltages(small_grid):
    net = read_model(str(small_grid)).net
    loadings(net)
    with ZipFile(small_grid) as archive:
        (name,) = (name for name in archive.namelist() if "_SV" in name)
        published = {
            each.find("{*}SvVoltage.TopologicalNode").get(f"{{{RDF}}}resource")[1:]: float(
                each.findtext("{*}SvVoltage.v")
            )
            for each in etree.fromstring(archive.read(name)).iterfind("{*}SvVoltage")
        }
    per_unit = net.bus.origin_id.map(published) / net.bus.vn_kv
    assert list(net.res_bus.vm_pu) == pytest.approx(list(per_unit), abs=0.005)


def test_a_conformity_model_is_imported(small_grid, tmp_path):
    done = gridswap("network", "import", small_grid, tmp_path / "study")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "study/sensitivities.csv").is_file()


def test_a_cgmes_3_conformity_model_is_imported_once_its_dummy_shunt_is_off(
    conformity_models, tmp_path
):
    """FullGrid shows every class, some with dummy values, such as a shunt of 0.99 siemens."""
    published = conformity_models / "CGMES_v3.0_FullGrid-Merged_v3.0.2.zip"
    with pytest.raises(RefusedError, match=r"the power of shunt_4 \('BE_SHUNT_1'\)"):
        read_model(str(published))
    with ZipFile(published) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    states = etree.fromstring(files["FullGrid_SSH.xml"])
    states.find("{*}NonlinearShuntCompensator/{*}Equipment.inService").text = "false"
    files["FullGrid_SSH.xml"] = etree.tostring(states)
    (tmp_path / "model.zip").write_bytes(zipped(files))
    done = gridswap("network", "import", tmp_path / "model.zip", tmp_path / "study")
    assert done.returncode == 0, done.stderr
    sites = rows(tmp_path / "study/sites.csv", "name", "technology")
    assert {("PVU", "solar"), ("Wind", "wind"), ("Battery", "battery")} <= set(sites)
