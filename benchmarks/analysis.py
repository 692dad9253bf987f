"""``equilibria`` against SciPy's ``fsolve`` from a grid of starts, and a web of 500 species against bare NumPy."""

import tempfile
import time
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import fsolve

import continua_core as cc


def equilibria() -> None:
    cases = [
        (cc.dual_outcome(), "P1", (0, 1), 700),
        (cc.consumer_resource(), "alpha21", (0, 0.6), 120),
        (cc.interaction_function(), "K1", (1, 35), 40),
    ]
    for model, name, span, top in cases:
        cc.equilibria(model)
        ours, theirs = [], []
        for value in np.random.default_rng(0).uniform(*span, 100):
            began = time.perf_counter()
            cc.equilibria(case := model.replace(**{name: value}))
            ours.append(time.perf_counter() - began)
            with warnings.catch_warnings(action="ignore"):
                for start in product(np.linspace(0, top, 8), repeat=2):
                    fsolve(case.rates, start, fprime=case.jacobian)
            theirs.append(time.perf_counter() - began - ours[-1])
        print(
            f"{model.about.title}: median {1e3 * np.median(ours):.1f} ms, 95% within "
            f"{1e3 * np.quantile(ours, 0.95):.1f} ms; "
            f"fsolve from 64 starts takes {np.median(theirs) / np.median(ours):.1f} times as long"
        )


def large_web() -> None:
    rng = np.random.default_rng(0)
    visits = rng.poisson(5, (200, 300)) * (rng.random((200, 300)) < 0.05)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "web.csv")
        pd.DataFrame(visits).add_prefix("plant ", axis=0).add_prefix("animal ", axis=1).to_csv(path)
        began = time.perf_counter()
        direct = cc.web_effects(cc.read_network(path))
        lasting = cc.invert_effects(direct)
        computed = time.perf_counter()
        pd.read_csv(path, index_col=0)
        np.linalg.eigvals(direct)
        np.linalg.inv(direct)
        bare = time.perf_counter()
        cc.plot_effects(lasting).figure.canvas.draw()
    print(
        f"500 species, from file to long-term effects: {computed - began:.2f} s, "
        f"{(computed - began) / (bare - computed):.1f} times "
        "pandas' reader with NumPy's eigenvalues and inverse. The heat map takes "
        f"{time.perf_counter() - bare:.2f} s more."
    )


if __name__ == "__main__":
    equilibria()
    large_web()
