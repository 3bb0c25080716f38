"""Thirty model-written constrained design problems: 24 continuous and 6 mixed-integer.

Each function maps x to (f, g, h), with g <= 0 and h = 0. The models are simplified, and the constants
are our own except in the cantilever and the two-bar truss, which are textbook forms.

The best points do not come from rdexkit. `python simulations.py` finds them with SciPy's SLSQP in the
unit box: 60 uniform starts for a continuous problem (400 for a multimodal one), and 3 for every
combination of the integer variables. Constraints hold there to 1e-8, so a solver that uses an equality's
tolerance may end slightly lower. They are the best values found, not proven optima.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy import cos, exp, log, pi, sin, sqrt


class Problem(NamedTuple):
    name: str
    function: Callable
    bounds: list
    integrality: list
    best_value: float
    best_point: list


def cantilever(x):
    return 0.0624 * x.sum(), [(np.array([61, 37, 19, 7, 1]) / x**3).sum() - 1], []


def two_bar_truss(x):
    area, span = x
    length = sqrt(1 + span**2)
    return area * length, [0.124 * length * (8 / area + s / (area * span)) - 1 for s in (1, -1)], []


def strut(x):
    """A thin tube in SI units: stress and deflection in pascals and metres."""
    radius, wall = x
    area, inertia = 2 * pi * radius * wall, pi * radius**3 * wall
    g = [2e5 / area - 2.5e8, 2e5 - pi**2 * 2.1e11 * inertia / 25, radius / wall - 60]
    return 7850 * 5 * area, g, []


def can(x):
    radius, height = x
    return 5 * pi * radius**2 + 2 * pi * radius * height, [height - 11], [pi * radius**2 * height / 500 - 1]


def i_beam(x):
    depth, width, web, flange = x
    inertia = (width * depth**3 - (width - web) * (depth - 2 * flange) ** 3) / 12
    g = [3e8 * depth / 2 / inertia - 235, 2.4e9 / inertia - 15, depth / web - 70, width / flange - 18]
    return 2 * width * flange + web * (depth - 2 * flange), [*g, depth - 3 * width], []


def heat_sink(x):
    thickness, gap, height, speed = x
    fins, film = 0.1 / (thickness + gap), 12 * sqrt(speed) * (gap / 2e-3) ** 0.2
    m = sqrt(2 * film / (200 * thickness))
    resistance = 1 / (fins * 0.2 * film * np.tanh(m * height) / m)
    drop = 2.2e-5 * speed / gap**2 + 0.6 * speed**2
    return 2.7e5 * fins * thickness * height + 4 * drop, [60 * resistance - 25, drop - 45], []


def pipeline(x):
    flow, length = np.array([0.30, 0.24, 0.19, 0.12, 0.07, 0.03]), np.array([9, 4, 7, 12, 5, 8]) * 100
    loss = np.cumsum(10.67 * length * (flow / 130) ** 1.852 / x**4.87)
    return 900 * length @ x**1.5, [*(loss - [9, 12, 14, 24, 26, 30]), *(4 * flow / (pi * x**2) - 2.2)], []


def compressor(x):
    ratio = np.diff(log([1, *x, 120]))
    rise = exp(0.286 * ratio) - 1
    work = np.array([295, 310, 315, 320, 330]) * rise / [0.86, 0.84, 0.8, 0.78, 0.7]
    return work.sum(), [*(work - 128), *(-ratio)], []


def reactor_train(x):
    time, temperature = x[:3], x[3:]
    a, b = 1.0, 0.0
    for t, heat in zip(time, temperature, strict=True):
        a /= 1 + t * exp(14 - 5000 / heat)
        b = (b + t * exp(14 - 5000 / heat) * a) / (1 + t * exp(22 - 8500 / heat))
    return -100 * b, [time.sum() - 9, a - 0.08], []


def dispatch(x):
    cost = np.array([7, 10, 8.5, 11, 10.5, 12]) @ x + np.array([7, 9.5, 9, 9, 8, 7.5]) @ x**2 / 1000
    return cost + 1200, [x[0] + x[2] - 640], [(x.sum() - 4e-5 * x @ x - 1200) / 100]


def valve_points(x):
    ripple = np.array([260, 180, 140, 120]) @ np.abs(sin(np.array([0.03, 0.04, 0.06, 0.07]) * (x - 50)))
    return np.array([7.9, 7.8, 8.0, 8.3]) @ x + 0.002 * x @ x + ripple, [900 - x.sum()], []


def portfolio(x):
    k = np.arange(10)
    risk = 0.08 + 0.025 * k
    covariance = np.outer(risk, risk) * 0.6 ** np.abs(k[:, None] - k)
    return 100 * sqrt(x @ covariance @ x + 1e-12), [0.08 - (0.03 + 0.012 * k) @ x], [x.sum() - 1]


def alloy_blend(x):
    content = np.array([[18, 2, 0, 9, 25, 4, 0, 12], [8, 0, 30, 4, 12, 1, 0, 20], [1, 6, 0, 3, 1, 9, 2, 1]])
    chrome, nickel, dirt = content @ x
    g = [13 * x.sum() - chrome, 9 * x.sum() - nickel, dirt - 2.2 * x.sum(), 1000 - x.sum()]
    return np.array([2.1, 0.6, 5.5, 1.2, 3.4, 0.4, 0.8, 3.9]) @ x, g, []


def hanging_chain(x):
    return 10 + (np.cumsum(sin(x)) - sin(x) / 2).sum() / 4, [], [cos(x).sum() - 5.5, sin(x).sum() - 1]


def rocket(x):
    payload = 1000 + np.array([x[1] + x[2], x[2], 0])
    speed = np.array([2900, 3300, 4400]) @ log((payload + x) / (payload + [0.08, 0.1, 0.14] * x))
    return np.array([1, 1.6, 4]) @ x, [9400 - speed, x[2] - 0.3 * x[1]], []


def wing(x):
    aspect, area, speed, thickness = x
    weight = 5000 + 45 * area + 1.1 * aspect**1.5 * sqrt(area) / thickness
    pressure = 0.6 * speed**2
    drag = pressure * (0.03 + area * (0.009 + 0.25 * thickness**2)) + weight**2 / (
        pressure * area * 3 * aspect
    )
    return drag, [weight / (0.6 * 24**2 * 1.5) - area, 0.9 - 0.6 * thickness * area**1.5 / sqrt(aspect)], []


def rc_filter(x):
    r1, c1, r2, c2 = x
    s = 2j * pi * np.array([1e3, 5e4])
    gain = 20 * np.log10(np.abs(1 / (1 + s * (r1 * c1 + r2 * c2 + r1 * c2) + s**2 * r1 * c1 * r2 * c2)))
    return 2e8 * (c1 + c2) + sqrt(r1 + r2) / 30, [-1 - gain[0], gain[1] + 42], []


def gate_sizing(x):
    effort = np.array([1, 1.3, 1, 1.7, 1, 1.3, 2, 1, 1.3, 1, 1.7, 1])
    delay = x[0] + (effort * np.append(x[1:], 900) / x).sum()
    return 8 * delay, [x.sum() - 400, x[:6].sum() - 18], []


def braking(x):
    speed = np.cumsum(x)
    position = np.cumsum(speed - x / 2)
    return 5 + x @ x + 0.02 * (speed**2).sum(), list(speed - 3.7), [speed[-1], position[-1] - 27]


def turning(x):
    speed, feed, depth = x
    life = 6e11 / (speed**5 * feed**1.75 * depth**0.75)
    force = 1080 * feed**0.75 * depth**0.95
    cut = 280 / (speed * feed * depth)
    return 0.4 + cut * (0.5 + 3.5 / life), [force - 1900, force * speed - 2.4e5, 104 * feed**2 - 16], []


def absorber(x):
    mass, tuning, damping = x
    w = np.linspace(0.6, 1.4, 41)
    link = tuning**2 + 2j * damping * tuning * w
    response = np.abs(1 / (1 - w**2 + 0.02j * w - mass * w**2 * link / (link - w**2)))
    return 1 + 100 * mass + 3 * damping, list(response - 5), []


def shaft_speeds(x):
    """Forbidden bands around resonances cut the feasible set into pieces."""
    return 20 + ((x - [3.3, 5.1, 7.2]) ** 2) @ [4, 7, 3], [*(cos(3 * x + 0.4 * np.roll(x, 1)) + 0.55)], []


def disc_packing(x):
    centres, side, radii = x[:10].reshape(5, 2), x[10], np.array([1, 0.9, 0.7, 0.6, 0.5])
    i, j = np.triu_indices(5, 1)
    overlap = (radii[i] + radii[j]) ** 2 - ((centres[i] - centres[j]) ** 2).sum(axis=1)
    walls = np.concatenate([radii[:, None] - centres, centres + radii[:, None] - side])
    return side**2, [*overlap, *walls.ravel()], []


def robot_arm(x):
    angle = np.cumsum(x)
    points = np.cumsum(np.array([1, 0.8, 0.7, 0.5, 0.3]) * exp(1j * angle))
    clearance = 0.6**2 - np.abs(points[:4] - (1.3 + 0.5j)) ** 2
    return (
        1 + np.array([5, 3, 2, 1, 1]) @ x**2,
        list(clearance),
        [points[-1].real - 2.1, points[-1].imag - 1.1],
    )


def bolted_flange(x):
    bolts, size, circle, thickness = x
    diameter = 8 + 4 * size
    g = [
        9e5 / (bolts * 0.6 * diameter**2) - 400,
        3 * diameter - pi * circle / bolts,
        220 + 3 * diameter - circle,
    ]
    g.append(9e5 * (circle - 200) / (circle * thickness**2) - 160)
    return bolts * (1 + 0.004 * diameter**2) + 2e-5 * thickness * ((circle + 2 * diameter) ** 2 - 4e4), g, []


def pump_station(x):
    count, speed = x[:2], x[2:]
    flow = count @ (np.array([40, 95]) * sqrt(speed**2 - 0.3))
    return count @ (np.array([22, 47]) * speed**3 + [4, 11]), [310 - flow, count @ [2, 5] - 21], []


def redundancy(x):
    count, quality = x[:3], x[3:]
    cost = count @ (np.array([1.0, 1.8, 0.7]) * (-1 / log(quality)) ** 1.2 + 2)
    return cost, [1e3 * (0.995 - np.prod(1 - (1 - quality) ** count)), count @ [4, 7, 3] - 52], []


def laminate(x):
    straight, angled, cross, pitch, rib = x
    plies = straight + 2 * angled + cross
    buckling = 90 * plies**2 * (0.4 * straight + 2.2 * angled + 0.3 * cross) * (40 / pitch) ** 2
    g = [9000 - buckling, 1500 - 210 * straight - 60 * angled - 400 * rib / pitch, 0.12 * plies - cross]
    return 0.4 * plies + 9 * rib / pitch, [*g, pitch * plies - 14 * rib**2], []


def gearbox(x):
    first, second, module, width = x
    ratio = second / first
    g = [abs(ratio - 2.7) - 0.04, 6e5 / (first * module**2 * width * (0.48 - 2.9 / first)) - 210]
    g += [width - 12 * module, 4.2e6 * (1 + 1 / ratio) / (width * (first * module) ** 2) - 30]
    return 6.2e-6 * width * module**2 * (first**2 + second**2), g, []


def boilers(x):
    on, load = x[:4], x[4:]
    cost = on @ [60, 35, 90, 20] + load @ [2.0, 2.8, 1.5, 3.6] + 0.006 * load @ load
    return cost, [*(load - on * [80, 60, 110, 40]), *(on * [30, 15, 50, 5] - load)], [load.sum() / 175 - 1]


# Each row: the function, its bounds, and how many of its first variables are integers.
MODELS = [
    (cantilever, [(0.5, 30)] * 5, 0),
    (two_bar_truss, [(0.2, 4), (0.1, 1.6)], 0),
    (strut, [(0.005, 0.3), (2e-4, 0.02)], 0),
    (can, [(1, 15), (1, 30)], 0),
    (i_beam, [(150, 1000), (60, 500), (3, 30), (4, 50)], 0),
    (heat_sink, [(3e-4, 4e-3), (8e-4, 0.01), (0.01, 0.08), (0.3, 8)], 0),
    (pipeline, [(0.08, 1)] * 6, 0),
    (compressor, [(1.1, 110)] * 4, 0),
    (reactor_train, [(0.1, 8)] * 3 + [(300, 420)] * 3, 0),
    (dispatch, [(100, 500), (50, 200), (80, 300), (50, 150), (50, 200), (50, 120)], 0),
    (valve_points, [(50, 500), (50, 400), (50, 250), (50, 200)], 0),
    (portfolio, [(0, 0.35)] * 10, 0),
    (alloy_blend, [(0, 400)] * 8, 0),
    (hanging_chain, [(-1.5, 1.5)] * 8, 0),
    (rocket, [(1e3, 5e5), (500, 1e5), (100, 3e4)], 0),
    (wing, [(3, 25), (5, 50), (20, 90), (0.06, 0.25)], 0),
    (rc_filter, [(100, 5e4), (1e-10, 1e-7), (100, 5e4), (1e-10, 1e-7)], 0),
    (gate_sizing, [(1, 300)] * 12, 0),
    (braking, [(-3, 3)] * 10, 0),
    (turning, [(30, 400), (0.05, 0.9), (0.5, 5)], 0),
    (absorber, [(0.005, 0.4), (0.5, 1.4), (0.01, 0.6)], 0),
    (shaft_speeds, [(0, 12)] * 3, 0),
    (disc_packing, [(0, 6)] * 10 + [(2, 7)], 0),
    (robot_arm, [(-2.8, 2.8)] * 5, 0),
    (bolted_flange, [(4, 28), (1, 6), (230, 450), (10, 90)], 2),
    (pump_station, [(0, 8), (0, 4), (0.6, 1.2), (0.6, 1.2)], 2),
    (redundancy, [(1, 6)] * 3 + [(0.5, 0.99)] * 3, 3),
    (laminate, [(1, 8), (1, 6), (1, 4), (30, 250), (3, 40)], 3),
    (gearbox, [(15, 26), (40, 72), (1.5, 8), (10, 90)], 2),
    (boilers, [(0, 1)] * 4 + [(0, 110)] * 4, 4),
]
MULTIMODAL = (valve_points, shaft_speeds, disc_packing, robot_arm)

# The best value and the best point of each problem.
# fmt: off
BEST = {
    "cantilever": (1.339956361, [
        6.016015978895717, 5.3091738938575785, 4.4943295305414965, 3.501474950522899, 2.1526652780952293,
    ]),
    "two_bar_truss": (1.508652419, [
        1.4116311409361288, 0.37707242764256355,
    ]),
    "strut": (31.4, [
        0.08482617729618533, 0.001500998377292691,
    ]),
    "can": (490.1701186, [
        3.803765396483809, 10.999999999,
    ]),
    "i_beam": (7630.437053, [
        531.7781753607205, 183.6035898796522, 7.596831076690131, 10.200199438325221,
    ]),
    "pipeline": (795669.1817, [
        0.4397948795853963, 0.4121684674625819, 0.3851032531013217, 0.3112489861082679, 0.2661038141768198,
        0.19979054250252798,
    ]),
    "compressor": (617.1408888, [
        3.030639047119137, 8.583939085396114, 22.96708227371049, 59.355626416283265,
    ]),
    "reactor_train": (-69.24188892, [
        2.422680107534744, 3.1428271783311796, 3.434492723808771, 342.1368761324555, 336.42771506404944,
        334.3784469081526,
    ]),
    "dispatch": (14553.63837, [
        401.3853222445078, 173.84046502899764, 238.61467775449222, 130.539000839473, 175.1005633734763,
        92.70245201012577,
    ]),
    "valve_points": (7634.247795, [
        364.15926524843036, 286.2410847411678, 154.71975496239637, 94.87989504900597,
    ]),
    "portfolio": (10.62024404, [
        0.11623098832436154, 0.14771836105953634, 0.11741270642713575, 0.1005340904689056,
        0.08893390375632125, 0.08009946455558486, 0.07299993820266498, 0.0671113706884086,
        0.062124045812388666, 0.14683513070469228,
    ]),
    "alloy_blend": (2117.244733, [
        399.9999999999995, 0.0, 1.6293603668908047e-13, 292.70664505719304, 7.131280389132809,
        76.82333873582138, 0.0, 223.33873581869906,
    ]),
    "hanging_chain": (7.929781583, [
        -1.0275128832276517, -0.830734004283924, -0.4906262794039433, 0.026653681878690882,
        0.5311871690227199, 0.8543484842102327, 1.041432551769788, 1.1558582470403778,
    ]),
    "rocket": (33702.50818, [
        19551.41457114921, 5053.962004107106, 1516.1886012311295,
    ]),
    "wing": (275.761636, [
        17.7394406280874, 15.115762077053121, 30.37539060457594, 0.14822066835811032,
    ]),
    "rc_filter": (6.035620092, [
        5914.816962313083, 5.9760961823919354e-09, 8656.667283995153, 4.083270440721614e-09,
    ]),
    "braking": (15.88239912, [
        1.654635554185746, 1.1544101761560484, 0.6772729899747674, 0.21368127868343834, 0.0,
        -4.440892098500626e-16, -0.21368128108230788, -0.6772729896172125, -1.1544101763627577,
        -1.654635551937722,
    ]),
    "turning": (1.292395081, [
        126.31578947375007, 0.3922322702641133, 3.794274909062051,
    ]),
    "absorber": (8.392012779, [
        0.06933965118745804, 0.9327247527481173, 0.1526825532844121,
    ]),
    "shaft_speeds": (21.98433215, [
        3.9747157509407467, 5.035503018433824, 6.988459818494603,
    ]),
    "disc_packing": (12.80636996, [
        2.37332005436695, 1.0000000009999956, 0.9000000009999971, 2.2874507879537207, 0.7000000009999994,
        0.7000000010000071, 2.978598880791115, 2.481093361758384, 2.0550258432216006, 3.078598880791117,
        3.578598881791068,
    ]),
    "heat_sink": (79.82711904, [
        0.0003, 0.004592145259363751, 0.033916937215690286, 2.3892166130921755,
    ]),
    "gate_sizing": (227.1983856, [
        1.345270821012698, 1.881602663884879, 2.132553355538458, 3.322614221465302, 3.3029754884333253,
        6.0149834486654425, 9.530839326495359, 10.112759554602794, 22.128301341564427, 39.70610666170207,
        102.91698893270716, 197.60500418292804,
    ]),
    "robot_arm": (3.209066126, [
        -0.09867295157913025, 0.16361006849049442, 0.5609135895142354, 1.1184404062786788,
        0.44712699881071805,
    ]),
    "bolted_flange": (68.13881425, [
        15.0, 2.0, 267.99999999999795, 37.77881424780428,
    ]),
    "pump_station": (217.3559679, [
        3.0, 3.0, 0.9137764796325578, 0.9528951779682235,
    ]),
    "redundancy": (115.4099947, [
        3.0, 4.0, 4.0, 0.8729575409757384, 0.7887461785160319, 0.8237091149506803,
    ]),
    "laminate": (5.181810483, [
        7.0, 1.0, 2.0, 104.12300418255327, 9.044939571811422,
    ]),
    "gearbox": (9.680611111, [
        21.0, 56.0, 3.3133727749043747, 39.760473298836246,
    ]),
    "boilers": (542.9166667, [
        1.0, 0.0, 1.0, 0.0, 66.66666718973904, 4.625633306872548e-15, 108.333332810261, 0.0,
    ]),
}
# fmt: on

PROBLEMS = [
    Problem(f.__name__, f, bounds, [i < whole for i in range(len(bounds))], *BEST[f.__name__])
    for f, bounds, whole in MODELS
]


def local_search(function, bounds, fixed, rng):
    """Run SLSQP from a uniform start with the integers fixed; return (f, x), or None if infeasible."""
    from scipy.optimize import minimize

    low, high = np.array(bounds[len(fixed) :], dtype=float).T
    seen = {}

    def point(u):
        return np.concatenate([fixed, np.clip(low + u * (high - low), low, high)])

    def values(u):
        if u.tobytes() not in seen:
            seen[u.tobytes()] = [np.asarray(part, dtype=float) for part in function(point(u))]
        return seen[u.tobytes()]

    u = rng.random(len(low))
    f, g, h = values(u)
    constraints = [{"type": "ineq", "fun": lambda u: -(values(u)[1] + 1e-9) / (1 + abs(g))}] if len(g) else []
    if fixed:  # Integers can pin a constraint at exactly 0, which leaves no room for a margin.
        constraints = [{"type": "ineq", "fun": lambda u: -values(u)[1] / (1 + abs(g))}]
    if len(h):
        constraints.append({"type": "eq", "fun": lambda u: values(u)[2]})
    u = minimize(
        lambda u: values(u)[0] / abs(f),
        u,
        method="SLSQP",
        bounds=[(0, 1)] * len(u),
        constraints=constraints,
        options={"ftol": 1e-14, "maxiter": 150},
    ).x
    best, g_end, h_end = values(u)
    return (float(best), point(u).tolist()) if max([*g_end, *abs(h_end)]) <= 1e-8 else None


def search(function, bounds, whole):
    """Return the feasible results of all starts, best first."""
    rng = np.random.default_rng(0)
    starts = 3 if whole else 400 if function in MULTIMODAL else 60
    grid = product(*(range(low, high + 1) for low, high in bounds[:whole]))
    found = [local_search(function, bounds, fixed, rng) for fixed in grid for _ in range(starts)]
    return sorted(result for result in found if result)


if __name__ == "__main__":
    for model in MODELS:
        print(model[0].__name__, search(*model)[0])
