"""Tables as people and programs save them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import edgebci
from edgebci import EdgeBCIError, EdgeBCIWarning
from edgebci.recordings.labels import cues_of

WAVE = np.random.default_rng(0).normal(0, 20, (120, 8)).round(2)
MARKS = np.where(np.arange(120) == 50, 769, 0)
ROWS = [
    [f"{n / 250:.3f}", f"{a}", f"{b}", f"{mark}"]
    for n, ((a, b), mark) in enumerate(zip(WAVE[:, :2], MARKS, strict=True))
]
PLAIN = "time,C3,C4,marker\n" + "".join(",".join(row) + "\n" for row in ROWS)


def opened(tmp_path, content, **hints):
    (tmp_path / "a.dat").write_bytes(content.encode() if isinstance(content, str) else content)
    return edgebci.read(tmp_path / "a.dat", **hints)


@settings(derandomize=True, max_examples=120, deadline=None)
@given(
    st.sampled_from([(",", "."), (", ", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), (" ", ".")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["time,C3,C4,marker", "TIME,c3,c4,MARKER", "Zeit[s],C3(µV),C4(µV),Trigger"]),
    st.sets(st.sampled_from(["quotes", "title", "blank rows", "trailing", "cut short"])),
)
def test_any_dialect_gives_the_same_recording(tmp_path_factory, marks, encoding, end, header, habits):
    (delimiter, point), quote = marks, '"' * ("quotes" in habits)
    rows = [header.split(","), *ROWS]
    lines = [
        delimiter.join(quote + cell.replace(".", point) + quote for cell in row) + delimiter * ("trailing" in habits)
        for row in rows
    ]
    lines[9:9] = [""] * ("blank rows" in habits)
    lines = ["Session of Monday", ""] * ("title" in habits) + lines + [lines[-1][:7] * ("cut short" in habits)]
    recording = opened(tmp_path_factory.mktemp("t"), end.join(lines).encode(encoding))
    assert (recording.rate, recording.kinds, recording.events) == (250, ["eeg", "eeg", "trigger"], [(0.2, 0, "769")])
    assert np.allclose(recording.pick(["C3", "C4"]).data, WAVE[:, :2])


def test_an_empty_cell_and_a_missing_row_are_gaps(tmp_path):
    lines = PLAIN.splitlines()
    lines[4], lines[20:23] = "0.012,,1.0,0", []
    recording = opened(tmp_path, "\n".join(lines))
    assert np.flatnonzero(np.isnan(recording.data[:, 0])).tolist() == [3, 19, 20, 21]
    assert recording.events[0].onset == 0.2


def test_a_spreadsheets_error_is_a_gap_and_no_comment(tmp_path):
    with pytest.warns(EdgeBCIWarning, match="1 rows have samples but no time"):
        assert opened(tmp_path, PLAIN.replace("0.000,", "#DIV/0!,")).channels == ["C3", "C4", "marker"]


def test_a_legacy_code_page_warns_until_it_is_named(tmp_path):
    content = PLAIN.replace("C3", "왼쪽1").encode("cp949")
    with pytest.warns(EdgeBCIWarning, match="--encoding"):
        opened(tmp_path, content)
    assert opened(tmp_path, content, encoding="cp949").channels[0] == "왼쪽1"


def test_what_is_no_eeg_is_not_taken_for_it(tmp_path):
    columns = np.column_stack([(np.arange(120) + 200) % 256, WAVE[:, :2], MARKS])
    text = "\n".join(",".join(f"{value:g}" for value in row) for row in columns)
    assert opened(tmp_path, text, input_rate=250, inputs=["C3", "C4"]).of_kind("eeg") == ["C3", "C4"]
    muse = "timestamps,TP9,AF7,AF8,TP10,Right AUX,AccX\n"
    muse += "\n".join(f"{1.7e9 + n / 256:.3f}," + ",".join(map(str, WAVE[n % 120, :6])) for n in range(1000))
    recording = opened(tmp_path, muse)
    assert (recording.of_kind("eeg"), recording.rate, recording.n_samples) == (["TP9", "AF7", "AF8", "TP10"], 256, 1000)


GUI = "%OpenBCI Raw EEG Data\n%Number of channels = 8\n%Sample Rate = 250 Hz\n"
BOARD = GUI + "%Board = OpenBCI_GUI$BoardCytonSerial\nSample Index" + ", Other" * 24 + "\n"
LAYOUTS = {
    "v3": ("%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n", ", ", ["0.1"] * 3 + ["12:00:53.329"]),
    "v3, marker mode": ("%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n", ", ", ["MARK", "12:00:53.329"]),
    "v4": (GUI, ", ", ["0.1"] * 3 + ["12:00:53.329", "1557936053329"]),
    "v5": (BOARD, ", ", ["0.0"] * 13 + ["1.7E9", "MARK", "2024-01-24 16:28:35.318"]),
    "v6": (BOARD.replace("EEG", "EXG"), ", ", ["0"] * 13 + ["1557936053329", "MARK", "12:00:53.329"]),
    "BrainFlow": ("", "\t", ["0.0"] * 13 + ["1700000000.1", "MARK"]),
    "old BrainFlow": ("", ",", ["0.0"] * 13 + ["1700000000.1", ""]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_one_signal_loads_alike_in_every_openbci_layout(tmp_path, layout):
    header, delimiter, tail = LAYOUTS[layout]
    lines = [
        delimiter.join([str((n + 200) % 256), *map(str, row), *tail]).replace("MARK", str(MARKS[n]))
        for n, row in enumerate(WAVE)
    ]
    recording, expected = opened(tmp_path, header + "\n".join(lines[:9] + lines[10:])), WAVE.copy()
    expected[9] = np.nan
    assert np.allclose(recording.pick(recording.of_kind("eeg")).data, expected, equal_nan=True)
    assert (recording.rate, recording.events) == (250, [(0.2, 0, "769")] * ("MARK" in tail))


def test_board_settles_an_ambiguous_dump(tmp_path):
    text = "\n".join("\t".join(map(str, [2 * n, *row, *row, *[0] * 13, 1.7e9, 0])) for n, row in enumerate(WAVE))
    with pytest.raises(EdgeBCIError, match=r"daisy and synthetic.*--board"):
        opened(tmp_path, text)
    assert opened(tmp_path, text, board="daisy").rate == 125


def test_events_come_from_text_columns_and_tables(tmp_path):
    assert opened(tmp_path, PLAIN.replace(",769", ",Left hand").replace(",0\n", ",\n")).events == [
        (0.2, 0, "Left hand")
    ]
    (tmp_path / "events.tsv").write_text(
        "onset\tduration\ttrial_type\tvalue\n0.1\tn/a\tn/a\t770.0\n0.3\t0.1\t REST \t1\n"
    )
    recording = opened(tmp_path, PLAIN, events=tmp_path / "events.tsv")
    cues = cues_of(recording, {"0769": "left", "770": "right", "rest": "rest", "none": "x"})
    assert len(cues_of(recording, {"none": "x"})) == 0
    assert cues == [(0.1, 0, "right"), (0.2, 0, "left"), (0.3, 0.1, "rest")]
    (tmp_path / "events.tsv").write_text("onset,label\n100,a\n200,b\n")
    with pytest.raises(EdgeBCIError, match="in seconds"):
        opened(tmp_path, PLAIN, events=tmp_path / "events.tsv")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("just some words\n", "no table"),
        (bytes(range(256)), "format"),
        (PLAIN.replace("0.016,", "0.016,oops"), "line 6, column 'C3'"),
        (PLAIN.replace("0.016,", "0.016,1,"), "line 6 has 5 cells"),
        ("C3,C4\n1.5,2.5\n3.5,1.5\n", "--input-rate"),
        (PLAIN.replace("0.476", "99999"), "spread"),
        ("1," * 100_000, "longer than"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_bad_text_is_refused_with_its_cause(tmp_path, content, message):
    with pytest.raises(EdgeBCIError, match=message):
        opened(tmp_path, content)
