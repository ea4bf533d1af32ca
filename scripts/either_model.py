"""Runs each incompressible two-fluid case of the gallery with Cahn-Hilliard and with Allen-Cahn. Needs Python 3.11.

    python3 scripts/either_model.py results/either                 all of them
    python3 scripts/either_model.py results/either drop tube       those whose name has one of these words

A run that is in the folder already goes on from where it stopped. The exit status is 1 unless every run reaches its
end, with its energy law holding where one is proved.
"""

import argparse
import json
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
MODELS = ["cahn-hilliard", "allen-cahn"]


def applies(case: Path) -> bool:
    tables = tomllib.loads(case.read_text(encoding="utf-8"))
    has_interface = "interface" in tables or "inner" in tables.get("fluids", {})
    return has_interface and tables.get("flow", {}).get("model") != "compressible"


def finishes(case: Path, model: str, options: argparse.Namespace) -> bool:
    folder = options.folder / f"{case.stem}.{model}"
    command = [options.program, "run", case, "--out", folder, "--resume", "--quiet"]
    # Only the conservative models have a choice of projection.
    command += ["--set", f"interface.model={model}", "--set", "flow.projection="]
    # Cahn-Hilliard always keeps the volume, and has no key for it.
    command += ["--set", "interface.conserve_volume="] if model == "cahn-hilliard" else []
    command += ["--wall-time", options.wall_time] if options.wall_time else []
    command += ["--threads", options.threads] if options.threads else []
    run = subprocess.run(command, capture_output=True, text=True)
    if run.returncode != 0:
        last_line = run.stderr.strip().rpartition("\n")[2]
        print(f"{case.stem}, {model}: FAILS with status {run.returncode}. {last_line}", flush=True)
        return False
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    law: str = summary["energy_law"]
    print(f"{case.stem}, {model}: {summary['steps']} steps, {summary['wall_seconds']:.0f} s, law: {law}", flush=True)
    return law != "failed"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--program", default=ROOT / "target/release/meniscus")
    parser.add_argument("--wall-time", help="for each run, as in 30m")
    parser.add_argument("--threads")
    options = parser.parse_args()
    if not Path(options.program).is_file():
        parser.error(f"there is no {options.program}. Run `cargo build --release`, or give --program.")
    cases = [case for case in sorted(ROOT.glob("cases/*.toml")) if applies(case)]
    chosen = [case for case in cases if any(word in case.stem for word in options.words or [""])]
    if not chosen:
        parser.error(f"no case has such a name. There are {', '.join(case.stem for case in cases)}.")
    failures = sum(not finishes(case, model, options) for case in chosen for model in MODELS)
    print(f"{failures} failures")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
