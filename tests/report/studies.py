"""Small studies to report on."""

import numpy as np

from tests.analysis.traces import falling, runs, steps

AWKWARD = [
    "</script><script>document.title='run'</script>",
    "=1+1",
    "a_b%",
    "[*]$\\x{#}&~^--\"' ε é 中",
    "_<img src=x>",
]


def study(labels=("base", "good", "bad"), count=8, name="", **fields):
    """On three problems, the second variant is better than the first, the third worse, and others equal."""
    rng = np.random.default_rng(0)
    telemetry = ({"nfev": np.array([10.0, 3e5]), "<b>epsilon": np.array([1.0, 1e-9])},) * count
    return [
        falling(
            label,
            rng.normal({1: -3, 2: 3}.get(index, 0), size=count),
            problem=f"C0{problem}",
            seeds=tuple(range(count)),
            telemetry=telemetry,
            variant={
                "baseline": index == 0,
                "study": name,
                "command": "rdexkit run +ablation=mine",
                "config": {"problem": {"id": problem}, "label": label},
                "versions": {"numba": "0.0.7"},
            },
            **fields,
        )
        for index, label in enumerate(labels)
        for problem in (1, 2, 3)
    ]


LONG = [
    "rdex_csop",
    "constraint_handler=epsilon_schedule constraint_handler.cutoff=0.85",
    "ε → 0 at 80%, Δ ≥ Ω",
    *(f"mutation=current_to_pbest mutation.share=0.{i} repair=reflect" for i in range(1, 10)),
]


def whole_suite(labels, problems=range(1, 29), count=8):
    """Final values of either sign and of any size, and some infeasible runs. Each variant lags a little."""
    rng = np.random.default_rng(0)
    return [
        runs(
            label,
            [
                steps((0, 1e3, 50), (time // 4, 10.0**scale, cv), (time, f, cv))
                for f, time, cv in zip(
                    (-1) ** problem
                    * 10.0**scale
                    * rng.lognormal(-2 + 0.2 * index * (-1) ** problem, 0.4, count),
                    rng.integers(100 + 40 * index, 1200, count),
                    (rng.random(count) < (problem % 6 == 0) / 2) * rng.random(count),
                    strict=True,
                )
            ],
            problem=f"C{problem:02}",
        )
        for index, label in enumerate(labels)
        for problem in problems
        for scale in [problem % 7 - 3]
    ]


def swept(points, **variant):
    """A baseline, and a variant for each pair of swept values and shift. A shift of −5 takes 87.5%."""
    base = np.arange(10.0)
    return [falling("base", base)] + [
        falling(
            " ".join(f"{key}={value}" for key, value in values.items()),
            base + shift,
            variant={"swept": values, **{key: make(number) for key, make in variant.items()}},
        )
        for number, (values, shift) in enumerate(points)
    ]


def crossed(
    handlers=("adaptive_epsilon", "feasibility_rules", "stochastic_ranking"), repairs=("midpoint", "clip")
):
    """A factorial study in which the second repair helps under the first handler alone."""
    base = np.arange(10.0)
    return [
        falling(
            f"{handler} {repair}",
            base + (i > 0) - 5 * (i == 0 and j == 1),
            problem=problem,
            seeds=tuple(range(10)),
            variant={"factors": {"repair": repair, "constraint_handler": handler}},
        )
        for i, handler in enumerate(handlers)
        for j, repair in enumerate(repairs)
        for problem in ("C01", "C02", "C03")
    ]


def tuned(trials=30):
    """The share peaks at a middle weight. The other two parameters do nothing."""
    rng = np.random.default_rng(0)
    points = [
        (
            {
                "constraint_handler.weight": 10**power,
                "mutation.share": rng.random(),
                "repair": str(rng.choice(["midpoint", "reflect_at_the_bound", "clip"])),
            },
            power**2 / 2 - 2,
        )
        for power in rng.uniform(-3, 3, trials).tolist()
    ]
    return swept(points, tuning=lambda number: {"name": "mine", "trial": number, "against": "base"})
