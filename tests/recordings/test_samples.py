"""The real sample files, against independent readers."""

import warnings

import edfio
import mne
import numpy as np
import pytest
import pyxdf
from scipy.io import loadmat

import edgebci

pytestmark = pytest.mark.filterwarnings("ignore")
THROUGH_MNE = [
    *(f"formats/edf/{name}" for name in ("test.bdf", "test_bdf_stim_channel.bdf", "test_edf_stim_channel.edf")),
    *(f"formats/edf/{name}.edf" for name in ("test_subsecond", "test_utf8", "duplicate_channel_labels")),
    *("formats/other/test.vhdr", "formats/other/pynm_ecog_raw.fif", "eegmmidb/S007/S007R04.edf"),
    "movement/gripforce/sub-testsub_ses-EphysMedOff_task-gripforce_run-0_ieeg.vhdr",
]


@pytest.mark.parametrize("name", [*THROUGH_MNE, "formats/other/biosig_sample.gdf"])
def test_agrees_with_mne(data, name):
    ours, raw = edgebci.read(data / name), mne.io.read_raw(data / name, verbose="error")
    eeg, expected = np.array(ours.kinds) == "eeg", raw.get_data().T
    microvolts = 1 if "gdf" in name and np.abs(expected).max() > 1 else 1e6  # MNE may miss that file's unit
    assert ours.rate == raw.info["sfreq"]
    assert np.allclose(ours.data[:, eeg], expected[:, eeg] * microvolts, rtol=1e-6, atol=1e-3)
    cues = [
        (onset - raw.first_time, label)
        for onset, label in zip(raw.annotations.onset, raw.annotations.description, strict=True)
    ]
    if "Status" in raw.ch_names:
        cues += [
            (sample / ours.rate, str(code)) for sample, _, code in mne.find_events(raw, verbose="error") if code != 254
        ]
    assert sorted((round(e.onset, 4), e.label) for e in ours.events) == sorted(
        (round(t, 4), label) for t, label in cues
    )


@pytest.mark.parametrize("name", ["test_uneven_samp.edf", "short_psg.bdf"])
def test_mixed_rates_agree_with_edfio(data, name):
    path = data / "formats" / "edf" / name
    ours, theirs = edgebci.read(path, units="uV"), (edfio.read_bdf if "bdf" in name else edfio.read_edf)(path)
    for column, other in zip(ours.data.T, theirs.signals, strict=True):
        times = np.arange(0, int(ours.duration), 5)
        at, their_at = (np.rint(times * rate).astype(int) for rate in (ours.rate, other.sampling_frequency))
        assert np.allclose(column[at], other.data[their_at], rtol=1e-5, atol=0.51 if "marker" in other.label else 1e-4)


def test_discontinuous_records_are_spread_out(data):
    ours = edgebci.read(data / "formats/edf/edfPlusD.edf")
    packed = mne.io.read_raw_edf(data / "formats/edf/edfPlusD.edf", verbose="error").get_data()[0] * 1e6
    assert ours.duration == 20
    assert np.allclose(ours.data[np.isfinite(ours.data[:, 0]), 0], packed, atol=1e-3)


@pytest.mark.parametrize(
    ("name", "skipped", "cut"),
    [
        ("v4_cyton", 6, 0),
        ("v5_cyton", 5, 0),
        ("v6_blinks_jaw_alpha", 5, 0),
        ("2024-01_cyton_marker_column", 5, 0),
        ("2014_sd_converted", 1, 1),
    ],
)
def test_openbci_text_agrees_with_numpy(data, name, skipped, cut):
    path = data / "formats" / "openbci" / f"{name}.txt"
    lines, ours = path.read_text().splitlines(), edgebci.read(path)
    assert (ours.rate, len(ours.of_kind("eeg"))) == (250, 8)
    assert np.allclose(
        ours.data[:, :8], np.loadtxt(lines[skipped : len(lines) - cut], delimiter=",", usecols=range(1, 9))
    )


def test_card_log(data):
    ours = edgebci.read(data / "formats/openbci/OBCI-01.TXT")
    assert ours.data[0, 2] == pytest.approx((0xFB52DD - 2**24) * 0.022351744)
    assert (ours.n_samples, ours.rate) == (3282, 250)


@pytest.mark.parametrize("name", ["minimal", "eeglab_test", "empty_streams"])
def test_xdf_agrees_with_pyxdf(data, name):
    path = data / "formats" / "other" / f"{name}.xdf"
    ours, streams = edgebci.read(path), [s for s in pyxdf.load_xdf(path)[0] if len(s["time_stamps"])]
    signal = next(s for s in streams if np.array_equal(np.shape(s["time_series"]), ours.data.shape))
    markers = [
        t for s in streams if isinstance(s["time_series"], list) for t in s["time_stamps"] - signal["time_stamps"][0]
    ]
    assert np.allclose(ours.data, signal["time_series"])
    assert [event.onset for event in ours.events] == pytest.approx(markers, abs=1e-3)


def test_matlab_agrees_with_scipy(data):
    ours, theirs = edgebci.read(data / "movement/dorsiflexions.mat"), loadmat(data / "movement/dorsiflexions.mat")
    assert np.allclose(ours.data, np.hstack([theirs["eegData"], theirs["emgData"].reshape(-1, 1)]))
    assert (ours.rate, ours.kinds) == (250, ["eeg"] * 9 + ["emg"])
    assert [round(event.onset * 250) + 1 for event in ours.events] == theirs["emgOnsets"].ravel().tolist()


def test_an_implausible_scale_warns_and_units_settles_it(data):
    with pytest.warns(edgebci.EdgeBCIWarning, match="1,000,000 times too large"):
        edgebci.read(data / THROUGH_MNE[-1])
    with warnings.catch_warnings():
        warnings.simplefilter("error", edgebci.EdgeBCIWarning)
        assert 10 < edgebci.read(data / THROUGH_MNE[-1], units="pV").data[:, 3].std() < 200
