"""SBML files as data: encodings, damage, submodels, archives and limits."""

import subprocess
import sys
import zipfile

import pytest
from sbml_files import COMP, DECAY, function, lists, parameter, rate, sbml

import modelc
from modelc._compiler.packages.build import plan_packages, spec_paths, write_package
from modelc._compiler.sbml import sources
from modelc.packaged import open_package

TEXT = sbml(*DECAY, model='name="Zerfall in µM, naïve"')


def load(path, data):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return modelc.load(path)


def holding(source, *parts):
    """A model whose submodel is the main one of another file."""
    link = f'<comp:externalModelDefinition comp:id="other" comp:source="{source}"/>'
    return sbml(
        *parts,
        '<comp:submodel comp:id="sub" comp:modelRef="other"/>',
        root=COMP,
        after=f"<comp:listOfExternalModelDefinitions>{link}</comp:listOfExternalModelDefinitions>",
    )


def archive(path, members, listed=None, method=zipfile.ZIP_DEFLATED):
    """`listed` says of each SBML file in the manifest whether it is the master."""
    with zipfile.ZipFile(path, "w", method) as file:
        for name, text in members.items():
            file.writestr(name, text)
        if listed is not None:
            kind = "http://identifiers.org/combine.specifications/sbml.level-3"
            entries = "".join(
                f'<content location="./{name}" format="{kind}" master="{str(master).lower()}"/>'
                for name, master in listed.items()
            )
            file.writestr("manifest.xml", f"<omexManifest>{entries}</omexManifest>")
    return path


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.replace("UTF-8", "UTF-16").encode("utf-16-be"),
        TEXT.encode("latin-1"),
        TEXT.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        TEXT.replace("UTF-8", "macintosh").encode("mac-roman"),
        "\n" + TEXT.replace("\n", "\r\n"),
        TEXT.partition("\n")[2],
        TEXT.replace("<sbml", "<!DOCTYPE sbml><sbml"),
        TEXT.replace("<listOfComp", "<notes>plain text</notes><listOfComp"),
        TEXT.replace(' reversible="false"', ""),
    ],
    ids=lambda data: "",
)
def test_however_it_is_saved(tmp_path, data):
    plain = load(tmp_path / "plain/m.xml", TEXT)
    assert load(tmp_path / "m.XML", data)._spec.document[1:] == plain._spec.document[1:]
    assert plain.description == "Zerfall in µM, naïve"


DOUBLING = [function(f"f{k + 1}", f"lambda(f{k}() + f{k}())") for k in range(40)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no XML"),
        ("x' = -x", "holds no XML"),
        ("<html><body/></html>", "XML, but not SBML: it starts with 'html'"),
        ("<sbml/>", "lacks the xmlns"),
        (TEXT[: len(TEXT) // 2], r"line \d+: .* cut short"),
        (TEXT.replace("</listOfSpecies>", ""), r"line \d+: damaged XML: mismatched tag"),
        (TEXT[: TEXT.index("<model")] + "</sbml>", "holds no model"),
        (TEXT.replace("<sbml", '<!DOCTYPE sbml [<!ENTITY a "b">]><sbml'), "line 2: a DOCTYPE"),
        (TEXT.replace("<sbml", '<!DOCTYPE sbml SYSTEM "sbml.dtd"><sbml'), "line 2: a DOCTYPE"),
        (sbml(rate("x", "<apply><minus/>" * 2000 + "<cn>1</cn>" + "</apply>" * 2000)), "deeper"),
        (sbml(rate("x", f"<apply><plus/>{'<cn>1</cn>' * 20_000}</apply>")), "10,000 levels"),
        (
            sbml(function("f0", "lambda(1)"), *DOUBLING, parameter("x", 1), rate("x", "f40()")),
            "expand beyond",
        ),
    ],
    ids=lambda text: "",
)
def test_one_clear_error(tmp_path, text, message):
    with pytest.raises(modelc.SpecError, match=rf"^[^\n]*m\.xml.*{message}[^\n]*$"):
        load(tmp_path / "m.xml", text)


def test_the_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(modelc.SpecError, match=r"extra \[sbml\]"):
        load(tmp_path / "m.xml", TEXT)


def test_submodels_come_from_beside_the_model(tmp_path, monkeypatch):
    load(tmp_path / "model/parts/the decay.xml", TEXT.encode("utf-16"))
    load(tmp_path / "model/parts/middle.xml", holding("the%20decay.xml"))
    load(tmp_path / "parts/middle.xml", sbml(parameter("decoy", 1)))
    monkeypatch.chdir(tmp_path)
    model = load(tmp_path / "model/main.xml", holding("parts/middle.xml"))
    assert model.states == ("sub__sub__A", "sub__sub__B")
    assert model.with_parameters(sub__sub__cell=3).initial.tolist() == [2, 0]


def test_nothing_outside_the_folder_is_read(tmp_path):
    load(tmp_path / "outside.xml", TEXT)
    (tmp_path / "model").mkdir()
    (tmp_path / "model/link.xml").symlink_to(tmp_path / "outside.xml")
    outside = tmp_path / "outside.xml"
    for source in ("../outside.xml", "%2e%2e/outside.xml", outside, outside.as_uri(), "link.xml"):
        with pytest.raises(modelc.SpecError, match="is not in the model's folder"):
            load(tmp_path / "model/main.xml", holding(source))


def test_submodels_are_bounded(tmp_path):
    with pytest.raises(modelc.SpecError, match="submodel of itself"):
        load(tmp_path / "main.xml", holding("main.xml"))

    def twice(name):
        return [f'<comp:submodel comp:id="{side}" comp:modelRef="{name}"/>' for side in "ab"]

    bodies = [lists(parameter("x", 1)), *(lists(*twice(f"m{k}")) for k in range(30))]
    tag = "comp:modelDefinition"
    after = "".join(f'<{tag} id="m{k}">{body}</{tag}>' for k, body in enumerate(bodies))
    after = f"<comp:listOfModelDefinitions>{after}</comp:listOfModelDefinitions>"
    assert len(load(tmp_path / "m.xml", sbml(*twice("m2"), root=COMP, after=after)).parameters) == 8
    with pytest.raises(modelc.SpecError, match="submodels expand beyond"):
        load(tmp_path / "m.xml", sbml(*twice("m30"), root=COMP, after=after))


@pytest.mark.parametrize(
    ("listed", "first"),
    [
        ({"a/main.xml": True, "decay.xml": False}, "sub__A"),
        ({"a/main.xml": False, "decay.xml": True}, "A"),
        ({"a/main.xml": False, "decay.xml": False}, "sub__A"),
        (None, "sub__A"),
    ],
)
def test_the_model_of_an_archive(tmp_path, listed, first):
    members = {"decay.xml": TEXT, "a/main.xml": holding("../decay.xml"), "plot.xml": "<sedML/>"}
    model = modelc.load(archive(tmp_path / "study.omex", members, listed))
    assert (model.name, model.states[0]) == ("study", first)


@pytest.mark.parametrize(
    ("members", "listed", "message"),
    [
        ({"a.xml": TEXT, "b.xml": TEXT}, None, r"several models \(a.xml, b.xml\)"),
        ({"a.txt": "notes"}, {}, "holds no SBML model"),
        ({}, {"a.xml": True}, "lacks 'a.xml'"),
        ({"a.xml": holding("beside.xml")}, None, "not in the model's archive"),
        ({"a.xml": TEXT + " " * 200_000}, {"a.xml": True}, "more than the limit"),
    ],
)
def test_bad_archives(tmp_path, monkeypatch, members, listed, message):
    monkeypatch.setattr(sources, "MAX_SBML_BYTES", 100_000)
    (tmp_path / "beside.xml").write_text(TEXT)
    with pytest.raises(modelc.SpecError, match=message):
        modelc.load(archive(tmp_path / "study.omex", members, listed))


def test_damaged_archives(tmp_path):
    data = archive(tmp_path / "a.omex", {"a.xml": TEXT}, method=zipfile.ZIP_STORED).read_bytes()
    with pytest.raises(modelc.SpecError, match="cut short"):
        load(tmp_path / "b.omex", data[:-40])
    with pytest.raises(modelc.SpecError, match="damaged"):
        load(tmp_path / "c.omex", data.replace(b"0.5", b"0.7"))
    with pytest.raises(modelc.SpecError, match="not packed as a plain ZIP"):
        modelc.load(archive(tmp_path / "d.omex", {"a.xml": TEXT}, method=zipfile.ZIP_BZIP2))


def test_convert_names_the_rates(tmp_path):
    (tmp_path / "m.xml").write_text(TEXT)
    command = [sys.executable, "-m", "modelc", "convert", tmp_path / "m.xml", "-o", "-"]
    text = subprocess.check_output(command).decode()
    assert 'A = "-decay/cell"\nB = "2*decay/cell"\n' in text
    assert '# A -> 2 B\ndecay = "cell*k*A"\n' in text


def test_a_package_notices_a_changed_archive(tmp_path):
    (tmp_path / "other.xml").write_text("<settings/>")
    archive(tmp_path / "decay.omex", {"a.xml": TEXT})
    (plan,), faults = plan_packages(spec_paths([str(tmp_path)]), tmp_path / "generated")
    assert not faults
    write_package(plan)
    assert open_package(plan.folder / "__init__.py").with_parameters(cell=1).initial[0] == 6
    archive(tmp_path / "decay.omex", {"a.xml": TEXT.replace("0.5", "0.7")})
    with pytest.warns(UserWarning, match="has changed since"):
        open_package(plan.folder / "__init__.py")
