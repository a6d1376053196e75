"""Published and textbook models of measurement and reliability, with their true values.

No true value comes from pacalpy. Each is good to 2e-10 or better: absolute in a cdf, and relative
in the probability of an event.
"""

from textwrap import dedent
from typing import Any, NamedTuple

DEFINITIONS = """
def rectangular(centre, half):
    return UniformDistr(centre - half, centre + half)

def triangular(centre, half):
    return TrapezoidalDistr(centre - half, centre, centre, centre + half)

def log_normal(mean, deviation):
    variance = np.log1p((deviation / mean) ** 2)
    return exp(NormalDistr(np.log(mean) - variance / 2, variance**0.5))
"""


class Model(NamedTuple):
    name: str
    group: str
    source: str
    route: str  # to the true values
    code: str  # sets a formula F or an event E, and perhaps a list G of joint laws
    truth: dict[float, float] | float  # the cdf of F at some points, or the probability of E

    def built(self, names: dict[str, Any]) -> tuple[Any, list[Any]]:
        """F or E, and G, where the families and functions have these meanings."""
        scope = {**names, "G": []}
        exec(DEFINITIONS + dedent(self.code), scope)
        return scope["F" if isinstance(self.truth, dict) else "E"], scope["G"]


MODELS = (
    Model(
        "mass calibration",
        "reducible",
        "JCGM 101:2008, 9.3",
        "a normal cdf, and Gauss rules for the other inputs",
        """
        standard, added = NormalDistr(100000, 0.05), NormalDistr(1.234, 0.02)
        air, weight = UniformDistr(1.1, 1.3), UniformDistr(7000, 9000)
        buoyancy = (air - 1.2) * (1 / weight - 1 / UniformDistr(7950, 8050))
        F = (standard + added) * (1 + buoyancy) - 100000
        """,
        {1.08: 0.02189720334451502, 1.33: 0.8996054314334619},
    ),
    Model(
        "titration of HCl",
        "reducible",
        "EURACHEM/CITAC CG 4, A3",
        "a normal cdf, and Gauss rules for the other inputs",
        """
        mass = 0.3888 + rectangular(0, 0.15e-3) - rectangular(0, 0.15e-3)
        atoms = (8, 12.0107, 8e-4), (5, 1.00794, 7e-5), (4, 15.9994, 3e-4), (1, 39.0983, 1e-4)
        molar_mass = sum(n * rectangular(weight, half) for n, weight, half in atoms)
        second, first, acid = (
            triangular(volume, half) + rectangular(0, nominal * 8.4e-4)
            for volume, half, nominal in [(14.89, 0.03, 15), (18.64, 0.03, 19), (15, 0.02, 15)]
        )
        repeatability, purity = NormalDistr(1, 0.001), rectangular(1, 5e-4)
        F = 1000 * repeatability * mass * purity * second / (molar_mass * first * acid)
        """,
        {0.101: 0.017345586876889238, 0.10134: 0.39983042260172386, 0.10163: 0.9052026363380142},
    ),
    Model(
        "four branches",
        "reducible",
        "Waarts (2000)",
        "adaptive quadrature over one input",
        """
        x, y = NormalDistr(), NormalDistr()
        bowl, along, edge = 3 + 0.1 * (x - y) ** 2, (x + y) / 2**0.5, 7 / 2**0.5
        E = min(bowl - along, bowl + along, x - y + edge, y - x + edge) < 0
        """,
        0.0022227950661944385,
    ),
    Model(
        "gauge block",
        "smooth",
        "JCGM 101:2008, 9.5, before its approximation",
        "the characteristic function of the Student inputs, and Gauss rules",
        """
        standard = 50000623 + 25 * StudentTDistr(18)
        difference = 215 + 6 * StudentTDistr(24) + 4 * StudentTDistr(5) + 7 * StudentTDistr(8)
        alpha = UniformDistr(9.5e-6, 13.5e-6)
        theta = NormalDistr(-0.1, 0.2) + BetaDistr(0.5, 0.5) - 0.5
        d_alpha = rectangular(1e-6, 0.1e-6) * UniformDistr(-1, 1)
        d_theta = rectangular(0.05, 0.025) * UniformDistr(-1, 1)
        expanded = standard * (1 + alpha * (theta - d_theta)) + difference
        F = expanded / (1 + (alpha + d_alpha) * theta) - 50000000
        """,
        {764.0: 0.019765866971012975, 830.0: 0.4106635248745457, 884.0: 0.9018926904359823},
    ),
    Model(
        "resistance from V, I and phase",
        "smooth",
        "JCGM 100:2008, H.2",
        "the root along the gradient, and Gauss-Hermite rules across it",
        """
        readings = np.array([
            [5.007, 4.994, 5.005, 4.990, 4.999],
            [19.663e-3, 19.639e-3, 19.640e-3, 19.685e-3, 19.678e-3],
            [1.0456, 1.0438, 1.0468, 1.0428, 1.0433],
        ])
        G = [NDNormalDistr(readings.mean(axis=1), np.cov(readings) / 5)]
        voltage, current, phase = G[0].marginals
        F = voltage / current * cos(phase)
        """,
        {127.59: 0.023000772799681296, 127.71: 0.3779084672542901, 127.82: 0.8921882713989542},
    ),
    Model(
        "RP38",
        "smooth",
        "the TNO reliability challenge, Rozsas and Slobbe (2019)",
        "a normal cdf, and Gauss-Hermite rules for the other inputs",
        """
        means = 350, 50.8, 3.81, 173, 9.38, 33.1, 0.036
        a, b, c, d, e, f, g = (NormalDistr(mean, mean / 10) for mean in means)
        above = d**2 - 4 * e * f * g**2 + d * (f + 4 * e + 2 * f * g)
        E = a * b**3 / (2 * c**3) * above / (d * e * (d + f + 2 * f * g)) > 15.59e4
        """,
        0.00805050832042,
    ),
    Model(
        "radius of gyration, 16 inputs",
        "smooth",
        "a textbook formula",
        "the root along the gradient, and a sparse grid across it",
        """
        masses = [NormalDistr(m, 0.02 * m) for m in (12, 7, 9, 15, 5, 11, 8, 14)]
        places = [NormalDistr(x, 0.01) for x in (0.2, 0.7, 1.1, 1.6, 2.0, 2.7, 3.1, 3.8)]
        first = sum(m * x for m, x in zip(masses, places)) / sum(masses)
        second = sum(m * x**2 for m, x in zip(masses, places)) / sum(masses)
        F = sqrt(second - first**2)
        """,
        {1.209: 0.018834173294497363, 1.219: 0.37878434693939067, 1.228: 0.900040527388341},
    ),
    Model(
        "reflection coefficient",
        "rough",
        "NIST TN 1900, E15",
        "the law of cosines, a normal cdf for the angle, and Gauss rules",
        """
        r, s = NormalDistr(0.24776, 0.00337), NormalDistr(0.49935, 0.0034)
        s = s * NormalDistr(0.24971, 0.0017) / NormalDistr(0.49952, 0.0034)
        a, b = NormalDistr(4.88683, 0.01392), NormalDistr(4.78595, 0.00835)
        b = b + NormalDistr(4.85989, 0.00842) - NormalDistr(4.79054, 0.00835)
        F = sqrt((r * cos(a) - s * cos(b)) ** 2 + (r * sin(a) - s * sin(b)) ** 2)
        """,
        {0.0018: 0.01953477126864891, 0.008: 0.3830837091857653, 0.015: 0.8879213121379852},
    ),
    Model(
        "borehole",
        "rough",
        "Morris, Mitchell and Ylvisaker (1993)",
        "the cdf of a sum of three uniform inputs, and Gauss rules",
        """
        radius, reach = UniformDistr(0.05, 0.15), UniformDistr(100, 50000)
        upper, lower = UniformDistr(63070, 115600), UniformDistr(63.1, 116)
        head = UniformDistr(990, 1110) - UniformDistr(700, 820)
        length, conductivity = UniformDistr(1120, 1680), UniformDistr(9855, 12045)
        spread = log(reach / radius)
        loss = 1 + 2 * length * upper / (spread * radius**2 * conductivity) + upper / lower
        F = 2 * np.pi * upper * head / (spread * loss)
        """,
        {17.0: 0.019135763121430758, 60.0: 0.4298208216970265, 140.0: 0.8899812631999003},
    ),
    Model(
        "bridge of five resistors",
        "rough",
        "a textbook formula",
        "a closed form in two resistors, and Gauss rules",
        """
        a, b, c, d, e = (rectangular(r, 0.05 * r) for r in (100, 220, 150, 330, 470))
        above = a * b * (c + d) + c * d * (a + b) + e * (a + c) * (b + d)
        F = above / (e * (a + b + c + d) + (a + b) * (c + d))
        """,
        {166.5: 0.01968284106334962, 171.0: 0.38783300729558245, 175.4: 0.8995210285903534},
    ),
    Model(
        "RP60",
        "shared",
        "the TNO reliability challenge, Rozsas and Slobbe (2019)",
        "adaptive quadrature over the load",
        """
        a, b, c, d = (log_normal(mean, mean / 10) for mean in (2200, 2100, 2300, 2000))
        load = log_normal(1200, 480)
        halved = min(b - load / 2, c - load / 2, d - load / 2)
        E = min(a - load, max(halved, d - load, min(b - load, c - load))) < 0
        """,
        0.04483969997677559,
    ),
    Model(
        "project network",
        "shared",
        "the textbook bridge network of PERT",
        "gamma cdfs given the two shared tasks, and Gauss rules over those",
        """
        tasks = (16, 0.5), (12, 1), (8, 0.5), (10, 1), (12, 0.5)
        a, b, c, d, e = (GammaDistr(*task) for task in tasks)
        F = max(a + d, a + c + e, b + e)
        """,
        {15.0: 0.021588042967706157, 19.7: 0.4036999201150026, 25.0: 0.9024779961097396},
    ),
    Model(
        "nonlinear oscillator",
        "rare",
        "Echard et al. (2013)",
        "a normal cdf, and the trapezoidal rule in four normal scores",
        """
        mass, stiffness = NormalDistr(1, 0.05), NormalDistr(1, 0.1) + NormalDistr(0.1, 0.01)
        force, duration = NormalDistr(0.45, 0.075), NormalDistr(1, 0.2)
        omega = sqrt(stiffness / mass)
        swing = abs(2 * force / (mass * omega**2) * sin(omega * duration / 2))
        E = swing > 3 * NormalDistr(0.5, 0.05)
        """,
        1.514440674460228e-08,
    ),
    Model(
        "two damped oscillators",
        "rare",
        "Der Kiureghian and De Stefano (1990)",
        "a normal cdf, and the trapezoidal rule in four normal scores",
        """
        mp, ms = log_normal(1.5, 0.15), log_normal(0.01, 0.001)
        kp, ks = log_normal(1, 0.2), log_normal(0.01, 0.002)
        zp, zs = log_normal(0.05, 0.02), log_normal(0.02, 0.01)
        wp, ws = sqrt(kp / mp), sqrt(ks / ms)
        w, z = (wp + ws) / 2, (zp + zs) / 2
        coupling = z * zs / (zp * zs * (4 * z**2 + ((wp - ws) / w) ** 2) + ms / mp * z**2)
        alone = np.pi * log_normal(100, 10) / (4 * zs * ws**3)
        square = alone * coupling * (zp * wp**3 + zs * ws**3) * wp / (4 * z * w**4)
        E = 3 * ks * sqrt(square) > log_normal(27.5, 2.75)
        """,
        3.784396891678563e-07,
    ),
    Model(
        "six members in parallel",
        "rare",
        "a textbook system",
        "the trapezoidal rule in the normal score of the load",
        """
        load = GumbelDistr(100, 10.5)
        E = (NormalDistr(360, 25) < load) & (NormalDistr(375, 35) < load)
        E = E & (log_normal(355, 30) < load) & (log_normal(380, 45) < load)
        E = E & (WeibullDistr(14, 375) < load) & (WeibullDistr(10, 390) < load)
        """,
        8.583410216869444e-13,
    ),
)
