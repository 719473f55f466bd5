"""LSL listens on every interface, so this runs in a network namespace that holds only loopback."""

import json
import os
import sys

import numpy as np

from edgebci import Decoder
from edgebci.channels import MOTOR_8
from tests import models
from tests.support import ROOT, as_json, call, missing, need

SETTINGS = "[ports]\nIPv6 = disable\n[multicast]\nResolveScope = machine\nMachineAddresses = {127.0.0.1}\n"
SETTINGS += "[lab]\nKnownPeers = {127.0.0.1}\n"


def test_an_inlet_in_and_markers_out(tmp_path):
    need("unshare", "ip")
    unshare = ["unshare", "--net"] + ["--map-root-user"] * (os.getuid() != 0)
    if call(*unshare, "true", check=False).returncode:
        missing("network namespaces are not available")
    model, samples = models.model(), models.run(1).data[:6000]
    model.save(tmp_path / "m.ebci")
    np.save(tmp_path / "s.npy", samples[:, ::-1])
    (tmp_path / "lsl_api.cfg").write_text(SETTINGS)
    peer = sys.executable, ROOT / "tests/live/lsl_peer.py", "m.ebci", "s.npy", ",".join(MOTOR_8[::-1])
    environment = os.environ | {"LSLAPICFG": str(tmp_path / "lsl_api.cfg")}
    found = json.loads(
        call(
            *unshare,
            "sh",
            "-c",
            'ip link set lo up && exec "$@"',
            "sh",
            *peer,
            cwd=tmp_path,
            env=environment,
            timeout=90,
        ).stdout
    )
    decisions = [decision for decision in found["decisions"] if decision["state"] != "no_signal"]
    assert decisions == as_json(Decoder(model).push(samples), model)
    assert {"left", "right", ""} >= {marker for (marker,) in found["markers"]} > {""}
