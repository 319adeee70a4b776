"""Awkward models, and slower routes to their curves that share no code with mzone."""

import numpy as np
from numba import njit


def random_model(seed):
    """Up to 30 layers of 0.5 m to 2 km, some soft and buried, with Vp/Vs up to 12."""
    rng = np.random.default_rng(seed)
    count = int(np.exp(rng.uniform(0, np.log(31))))
    thickness = np.exp(rng.uniform(np.log(0.5), rng.uniform(np.log(20), np.log(2000)), count))
    vs = np.sort(np.exp(rng.uniform(np.log(80), np.log(1800), count)))
    if rng.random() < 0.6:
        thickness.sort()
    for buried in rng.integers(count, size=rng.integers(3)):
        vs[buried] = max(60, vs[buried] * rng.uniform(0.2, 0.8))
    vs = np.append(vs, min(3600, vs.max() * rng.uniform(1.1, 6)))
    vp = np.minimum(
        vs * np.exp(rng.uniform(np.log(1.5), np.log(12), count + 1)), np.maximum(2 * vs, 4000)
    )
    return np.column_stack([np.append(thickness, 0), vp, vs, rng.uniform(1400, 2700, count + 1)])


def band_hz(stack, count):
    """From a fifth to thirty times the quarter-wave resonance."""
    return np.geomspace(0.2, 30, count) / (4 * np.sum(stack[:, 0] / stack[:, 2]))


@njit(cache=True)
def _waves(layer, k, omega):
    """The motion and stress of a P and an S wave that go down, and their rates of decay."""
    rigidity, squared = layer[3] * layer[2] ** 2, 2 * k * k - (omega / layer[2]) ** 2
    p, s = np.sqrt(k * k - (omega / layer[1]) ** 2), np.sqrt(k * k - (omega / layer[2]) ** 2)
    motion = (k + 0j, s, p, k + 0j)
    stress = (
        -2 * rigidity * k * p,
        -rigidity * squared,
        -rigidity * squared,
        -2 * rigidity * k * s,
    )
    return motion, stress, p, s


@njit(cache=True)
def _times(a, b):
    return (
        a[0] * b[0] + a[1] * b[2],
        a[0] * b[1] + a[1] * b[3],
        a[2] * b[0] + a[3] * b[2],
        a[2] * b[1] + a[3] * b[3],
    )


@njit(cache=True)
def _inverse(a):
    over = 1 / (a[0] * a[3] - a[1] * a[2])
    return (a[3] * over, -a[1] * over, -a[2] * over, a[0] * over)


@njit(cache=True)
def _plus(a, b, sign=1.0):
    return (a[0] + sign * b[0], a[1] + sign * b[1], a[2] + sign * b[2], a[3] + sign * b[3])


@njit(cache=True)
def compliance(stack, k, omega):
    """C_xx + C_yy and C_zz, by reflection matrices (Kennett). ``omega`` must be complex."""
    motion, stress, _, s = _waves(stack[-1], k, omega)
    impedance, shear = _times(stress, _inverse(motion)), -stack[-1, 3] * stack[-1, 2] ** 2 * s
    for layer in stack[-2::-1]:
        motion, stress, p, s = _waves(layer, k, omega)
        up_motion, up_stress = (
            (motion[0], motion[1], -motion[2], -motion[3]),
            (-stress[0], -stress[1], stress[2], stress[3]),
        )
        r = _times(
            _inverse(_plus(up_stress, _times(impedance, up_motion), -1.0)),
            _plus(_times(impedance, motion), stress, -1.0),
        )
        fall_p, fall_s = np.exp(-p * layer[0]), np.exp(-s * layer[0])
        r = (r[0] * fall_p**2, r[1] * fall_p * fall_s, r[2] * fall_p * fall_s, r[3] * fall_s**2)
        impedance = _times(
            _plus(stress, _times(up_stress, r)), _inverse(_plus(motion, _times(up_motion, r)))
        )
        own = layer[3] * layer[2] ** 2 * s
        echo = (own + shear) / (own - shear) * fall_s**2
        shear = own * (echo - 1) / (echo + 1)
    flexibility = _inverse(impedance)
    return -flexibility[0] - 1 / shear, -flexibility[3]


@njit(cache=True)
def real_axis_hv(stack, frequency_hz, damping, least_m_s):
    """By steps along the real wavenumbers that are short beside the damping."""
    omega = 2 * np.pi * frequency_hz * (1 + 1j * damping)
    first, last = 0.3 * omega.real / stack[:, 1].max(), omega.real / least_m_s
    edges = np.exp(
        np.linspace(np.log(first), np.log(last), int(np.log(last / first) / damping * 1.2))
    )
    edges = np.append(np.linspace(0, first, int(1.5 / damping))[:-1], edges)
    horizontal = vertical = 0.0
    for n in range(len(edges) - 1):
        width = edges[n + 1] - edges[n]
        for place in (0.2113248654, 0.7886751346):
            k = edges[n] + place * width
            sideways, upright = compliance(stack, k, omega)
            horizontal, vertical = (
                horizontal + sideways.imag * k * width,
                vertical + upright.imag * k * width,
            )
    return np.sqrt(horizontal / vertical)


@njit(cache=True)
def _face(layer, thickness, k, omega):
    """A layer's 4 by 4 stiffness, as its blocks top-top, top-bottom and bottom-bottom."""
    motion, stress, p, s = _waves(layer, k, omega)
    p, s = np.exp(-p * thickness), np.exp(-s * thickness)
    even, odd = [
        _times(
            (
                stress[0] * (1 - n * p),
                stress[1] * (1 - n * s),
                stress[2] * (1 + n * p),
                stress[3] * (1 + n * s),
            ),
            _inverse(
                (
                    motion[0] * (1 + n * p),
                    motion[1] * (1 + n * s),
                    motion[2] * (1 - n * p),
                    motion[3] * (1 - n * s),
                )
            ),
        )
        for n in (1.0, -1.0)
    ]
    own, far = _plus(even, odd), _plus(even, odd, -1.0)
    return (
        (-own[0].real / 2, -own[1].real / 2, -own[2].real / 2, -own[3].real / 2),
        (-far[0].real / 2, far[1].real / 2, -far[2].real / 2, far[3].real / 2),
        (-own[0].real / 2, own[1].real / 2, own[2].real / 2, -own[3].real / 2),
    )


@njit(cache=True)
def _negatives(a):
    return 1 if a[0] * a[3] - a[1] * a[2] < 0 else 2 if a[0] < 0 else 0


@njit(cache=True)
def modes_slower_than(stack, frequency_hz, speeds, love):
    """The negative pivots of the stiffness matrix, with layers cut too thin to resonate alone.

    A backward wave counts as −1.
    """
    omega, counts = 2 * np.pi * frequency_hz + 0j, np.zeros(len(speeds), np.int64)
    for n, k in enumerate(omega.real / speeds):
        motion, stress, _, s = _waves(stack[-1], k, omega)
        z = _times(stress, _inverse(motion))
        below = (-z[0].real, -z[1].real, -z[2].real, -z[3].real)
        if love:
            below = (stack[-1, 3] * stack[-1, 2] ** 2 * s.real, 0.0, 0.0, 1.0)
        for layer in stack[-2::-1]:
            s = _waves(layer, k, omega)[3]
            parts = int(abs(s.imag) * layer[0] / 3) + 1
            if love:
                fall, own = np.exp(-s * layer[0] / parts), layer[3] * layer[2] ** 2 * s
                top = bottom = ((own * (1 + fall**2) / (1 - fall**2)).real, 0.0, 0.0, 1.0)
                link = ((-2 * own * fall / (1 - fall**2)).real, 0.0, 0.0, 0.0)
            else:
                top, link, bottom = _face(layer, layer[0] / parts, k, omega)
            for _ in range(parts):
                pivot = _plus(bottom, below)
                counts[n] += _negatives(pivot)
                below = _plus(
                    top,
                    _times(_times(link, _inverse(pivot)), (link[0], link[2], link[1], link[3])),
                    -1.0,
                )
        counts[n] += _negatives(below)
    return counts


def root_faults(stack, frequency_hz, found_m_s, love, points=1500):
    """How the slowest roots differ from those that a fine scan of the count shows."""
    found = found_m_s[np.isfinite(found_m_s)]
    last = stack[-1, 2] * (1 - 1e-9) if len(found) < len(found_m_s) else found[-1] * (1 - 1e-7)
    sides = np.minimum(np.outer(found, (1 - 1e-7, 1 + 1e-7)).ravel(), stack[-1, 2] * (1 - 1e-15))
    speeds = np.sort(
        np.append(np.geomspace(0.5 * stack[:, 2].min() * 1.000123, last, points), sides)
    )
    steps = np.abs(np.diff(modes_slower_than(stack, frequency_hz, speeds, love), prepend=0))
    roots = np.repeat(speeds, steps)[: len(found_m_s)]
    return (
        None
        if len(roots) == len(found) and np.allclose(roots, found, rtol=3e-7)
        else (found, roots)
    )
