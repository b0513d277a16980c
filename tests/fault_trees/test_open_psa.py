import pytest

from maintlab import InputError, fault_trees

TREE = """\
<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE opsa-mef>
<opsa-mef>
  <define-fault-tree name="plant">
    <label>A <b>label</b> is skipped</label>
    <define-gate name="top">
      <or><event name="NO"/><and><gate name="vote"/><basic-event name="007"/></and></or>
    </define-gate>
    <define-gate name="vote">
      <atleast min="2"><event name="a"/><event name="b"/><event name="Kühler"/></atleast>
    </define-gate>
    <define-basic-event name="NO"><float value="1e-5"/></define-basic-event>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="007"><int value="1"/></define-basic-event>
    <define-basic-event name="a"><float value="0.1"/></define-basic-event>
    <define-basic-event name="b"><float value="0.1"/></define-basic-event>
    <define-basic-event name="Kühler"><float value="0.1"/></define-basic-event>
  </model-data>
</opsa-mef>
"""
VOTE = 3 * 0.1**2 - 2 * 0.1**3


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **arguments):
        (tmp_path / "tree.xml").write_bytes(text.encode(encoding))
        return fault_trees.read(tmp_path / "tree.xml", **arguments)

    return read


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TREE, "utf-8"),
        (TREE, "utf-8-sig"),
        (TREE.replace("\n", "\r\n"), "utf-16"),
        (TREE.replace("UTF-8", "UTF-16"), "utf-8"),
        (TREE.replace("UTF-8", "UTF-16"), "utf-16-be"),
        (TREE.replace("UTF-8", "ISO-8859-1"), "latin-1"),
        ("\n " + TREE, "utf-8"),
        (TREE.replace("<opsa-mef>", '<opsa-mef xmlns="urn:example">'), "utf-8"),
        (TREE.replace("DOCTYPE opsa-mef", 'DOCTYPE opsa-mef SYSTEM "absent.dtd"'), "utf-8"),
    ],
    ids=range(9),
)
def test_files_as_people_save_them(read, text, encoding):
    tree = read(text, encoding)
    assert set(tree.events) == {"NO", "007", "a", "b", "Kühler"}
    assert tree.probability() == pytest.approx(1 - (1 - 1e-5) * (1 - VOTE), rel=1e-12)


def test_another_top_gate_can_be_chosen(read):
    text = TREE.replace('<gate name="vote"/>', "")
    assert read(text, top="vote").probability() == pytest.approx(VOTE)
    with pytest.raises(InputError, match=r"several top gates \(top and vote\)"):
        read(text)


def test_events_without_probabilities_still_give_cut_sets(read):
    tree = read(TREE.replace('<float value="0.1"/>', ""))
    assert tree.count_cut_sets() == 4


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("and>", "inhibit>", "line 7: <inhibit> is not supported"),
        ('<event name="NO"/>', '<house-event name="h"/>', "line 7: house event 'h' is not"),
        ('<float value="1e-5"/>', "<exponential/>", "line 12: <exponential> takes .rate time"),
        ("<model-data>", '<model-data><define-CCF-group name="c"/>', "line 14: a group needs"),
        ('gate name="top"', 'gate name="top" role="secret"', "line 6: role must be"),
        ('<gate name="vote"', '<gate name="veto"', "line 7: gate 'veto' is not defined"),
        ('<gate name="vote"', '<gate name="a"', "line 7: gate 'a' is not defined"),
        ('<event name="b"', '<event name="c"', "line 10: event 'c' is not defined"),
        ('<event name="b"', '<event name="top"', r"line \d+: circular gates: .*vote -> top"),
        ('event name="b"><', 'event name="a"><', "line 17: 'a' is already defined on line 16"),
        ('min="2"', 'min="4"', "line 10: gate 'vote': minimum must be"),
        (' min="2"', "", "line 10: <atleast> needs a min"),
        ("1e-5", "0,5", "line 12: value must be a number; got '0,5'"),
        ("1e-5", "nan", "line 12: the probability of 'NO'"),
        ('<int value="1"/>', '<int value="1"/><int value="0"/>', "line 15: .* exactly one value"),
        ("</or>", "</or><or/>", "line 6: <define-gate> needs exactly one formula"),
        ("</or>", "", "line 8, column 7: not valid XML: mismatched tag"),
        ("opsa-mef>", "model>", "line 3: an Open-PSA file starts with <opsa-mef>"),
        ("DOCTYPE opsa-mef", 'DOCTYPE opsa-mef [<!ENTITY p "0.1">]', "line 2: XML entities"),
        ("<or>", "<or>" * 5000, "line 7: elements are nested more than 100 deep"),
        (TREE, "", "not valid XML"),
        (TREE, "<opsa-mef/>", "there is no <define-gate>"),
    ],
    ids=lambda text: text[:24],
)
def test_errors_say_where(read, old, new, message):
    with pytest.raises(InputError, match=f"tree.xml.*{message}"):
        read(TREE.replace(old, new))


def test_a_runaway_chain_of_gates_is_refused(read):
    gate = '<define-gate name="g{}"><event name="g{}"/></define-gate>\n'
    chain = "".join(gate.format(i, i + 1) for i in range(3000))
    with pytest.raises(InputError, match="line 1000: gate 'g999' is more than 2,000 gates deep"):
        read(f'<opsa-mef>{chain}<define-basic-event name="g3000"/></opsa-mef>')


def test_an_oversized_file_is_refused(read, monkeypatch):
    monkeypatch.setattr(fault_trees._xml, "MAX_CHARACTERS", 100)
    with pytest.raises(InputError, match="more than 100 characters"):
        read(TREE)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.xml"):
        fault_trees.read(tmp_path / "absent.xml")


def test_a_system_file_is_sent_to_its_own_reader(tmp_path):
    (tmp_path / "plant.yaml").write_text("top: O-pump.out")
    with pytest.raises(InputError, match=r"plant\.yaml: this is YAML.*systems\.read_fault_tree"):
        fault_trees.read(tmp_path / "plant.yaml")
