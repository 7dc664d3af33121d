"""Verifies a model folder, and keeps its certificate true."""

import time
from collections.abc import Mapping
from pathlib import Path

import joblib

from nn_stable_control.control.certificate import (
    CERTIFICATE_NAME,
    Certificate,
    binding_hash,
    load_certificate,
)
from nn_stable_control.control.manifest import Manifest, NetworkEntry
from nn_stable_control.control.model_folder import ModelFolder, load_model_folder, serialize
from nn_stable_control.errors import InputError
from nn_stable_control.files import write_atomically
from nn_stable_control.verify.verdict import Verdict
from nn_stable_control.verify.verifier import decide, pose_problem


def verify_folder(folder: Path | str, time_limit: float = 300.0) -> dict[str, Verdict]:
    """Decide every network's claim within about ``time_limit`` s, and update the certificate."""
    model = load_model_folder(folder := Path(folder))
    verdicts = verify_model(model, folder, time_limit)
    update_certificate(folder, model.manifest, verdicts)
    return verdicts


def verify_model(model: ModelFolder, folder: Path, time_limit: float) -> dict[str, Verdict]:
    """Decide every network's claim, side by side, within about ``time_limit`` s in all."""
    rate, deadline = model.manifest.rate, time.time() + time_limit
    jobs = {
        name: (entry, model.networks[name].content, rate, folder / f"{name}.onnx")
        for name, entry in model.manifest.networks.items()
    }
    for job in jobs.values():
        pose_problem(*job, time_limit)  # A refusal should not wait for another network's proof.
    workers = joblib.Parallel(min(len(jobs), joblib.cpu_count()), batch_size=1)
    verdicts = workers(joblib.delayed(_decide)(*job, deadline) for job in jobs.values())
    return dict(zip(jobs, verdicts, strict=True))


def certify(manifest: Manifest, verdicts: Mapping[str, Verdict]) -> Certificate | None:
    """Return the certificate, if every network has earned it."""
    proofs = {name: verdict.proof for name, verdict in verdicts.items() if verdict.proof}
    if proofs.keys() != manifest.networks.keys():
        return None
    return Certificate(version=1, binding=binding_hash(manifest, proofs), networks=proofs)


def update_certificate(folder: Path, manifest: Manifest, verdicts: Mapping[str, Verdict]) -> str:
    """Write a new certificate, or remove one whose claim was just refuted. Say what was done."""
    path, earned = folder / CERTIFICATE_NAME, certify(manifest, verdicts)
    try:
        present: Certificate | None = load_certificate(folder, manifest)
    except InputError:
        present = None
    try:
        if earned and earned != present:
            write_atomically(path, serialize(earned))
            return f"wrote {path}"
        if present and any(
            verdict.answer == "refuted"
            and present.networks[name].claim == manifest.networks[name].stated_claim
            for name, verdict in verdicts.items()
        ):
            path.unlink()
            return f"removed {path}, whose claim is false"
    except OSError as error:
        return f"cannot change {path}: {error.strerror}"
    return f"{path} stands" if present else f"{folder} has no valid certificate"


def _decide(
    entry: NetworkEntry, content: bytes, rate: float, source: Path, deadline: float
) -> Verdict:
    return decide(pose_problem(entry, content, rate, source, deadline - time.time()))
