"""Make a model folder from a config: design, data set, network, ONNX, certificate."""

import argparse
import json
from pathlib import Path

from nn_stable_control.errors import EXIT_DONE, EXIT_FAILED, MissingPackageError
from nn_stable_control.resources import locate

EXAMPLE = "config/train/bebop2.yaml --out my_model"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    parser.add_argument("config", metavar="CONFIG", help="a YAML file, or a bundled name")
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="the model folder")
    parser.add_argument("--force", action="store_true", help="replace the model that DIR holds")


def run(arguments: argparse.Namespace) -> int:
    """Train, and return the exit status."""
    from nn_stable_control.control.model_folder import check_destination
    from nn_stable_control.learning.config import load_train_config

    # Both checks come before torch's slow import.
    config = load_train_config(locate(arguments.config, "config/train", ".yaml"))
    check_destination(arguments.out, arguments.force)
    try:
        from nn_stable_control.learning.pipeline import train
    except ModuleNotFoundError as error:
        raise MissingPackageError(error.name, "run pip install '.[train]'") from None

    manifest, verdicts = train(config, arguments.out, overwrite=arguments.force)
    fits = {name: entry.fit for name, entry in manifest.networks.items()}
    certified = all(verdict.proof for verdict in verdicts.values())
    if arguments.json:
        networks = {name: fits[name].model_dump() | verdicts[name].report() for name in fits}
        summary = {"folder": str(arguments.out), "certified": certified, "networks": networks}
        print(json.dumps({"version": 1, **summary}))
    else:
        for name, fit in fits.items():
            print(f"{name}: {verdicts[name].describe()}")
            print(f"  error {fit.rms_error:.3%} of the limit RMS, {fit.max_error:.2%} at most")
        print(f"wrote {arguments.out}, with {'its' if certified else 'no'} certificate")
    return EXIT_DONE if certified else EXIT_FAILED
