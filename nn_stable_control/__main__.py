"""Entry point of ``python -m nn_stable_control``."""

from nn_stable_control.cli.main import main

raise SystemExit(main())
