"""``python -m continua_core.networks``: Yan & Zhang's experiment from the command line."""

import argparse
import sys
from dataclasses import fields
from pathlib import Path

from continua_core.networks.census import VARIANTS
from continua_core.networks.design import Design
from continua_core.networks.experiment import run_experiment


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m continua_core.networks",
        description="Run Yan & Zhang's experiment, by default all 480,000 bi-directional networks. "
        "If it is stopped, the same command resumes it.",
    )
    parser.add_argument("results", type=Path, help="the file that keeps finished cells, such as yan.sqlite")
    parser.add_argument("--csv", type=Path, help="also write the cell means here (.csv or .csv.gz)")
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, help="default: BCR")
    parser.add_argument("--species", nargs="+", type=int, help="default: 20 40 80")
    parser.add_argument("--connectance", nargs="+", type=float, help="default: 0.1 0.2 0.4 0.8")
    parser.add_argument("--sigma-alpha", nargs="+", type=float, help="default: 0.1 to 2 in steps of 0.1")
    parser.add_argument("--sigma-beta", nargs="+", type=float, help="default: 0.1 to 2 in steps of 0.1")
    parser.add_argument("--replicates", type=int, help="networks in each cell; default: 100")
    parser.add_argument("--seed", type=int, help="default: 2019")
    parser.add_argument("--workers", type=int, help="default: all cores")
    parser.add_argument("--cluster", metavar="ADDRESS", help="a Dask scheduler's address, or 'local'")
    options = parser.parse_args()
    if options.csv and options.csv.resolve() == options.results.resolve():
        parser.error("--csv would overwrite the results; give it another name")
    given = {field.name: getattr(options, field.name) for field in fields(Design)}
    try:
        design = Design(**{name: levels for name, levels in given.items() if levels is not None})
        table = run_experiment(design, options.results, workers=options.workers, cluster=options.cluster)
        if options.csv:
            compression = {"method": "gzip", "mtime": 0} if options.csv.suffix == ".gz" else None
            table.round(3).to_csv(options.csv, index=False, compression=compression, lineterminator="\n")
    except (ValueError, OSError) as problem:
        sys.exit(f"error: {problem}")
    except KeyboardInterrupt:
        sys.exit(f"Stopped. Finished cells are in {options.results}; the same command resumes.")
    print(
        f"{len(table) * design.replicates:,} networks in {len(table):,} cells are in {options.results}: "
        f"{table.cycling.sum():,} cycled and {table.failed.sum():,} failed."
    )


if __name__ == "__main__":
    main()
