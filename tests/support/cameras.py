"""A second camera, which shares no code and few assumptions with the product's, and measures of a detector."""

import numpy as np

# Settings of `snapshot`, most of them near the limit of a code of rate 0.81.
OTHER_CAMERAS = {
    "noise clipped at both levels": {"noise": 0.25, "black": 0, "full": 1},
    "blur of the intensity": {"blur": 0.5, "noise": 0.07},
    "blur of the amplitude": {"blur": 0.5, "coherent": True, "noise": 0.06},
    "offsets of rows and columns": {"blur": 0.4, "noise": 0.08, "stripes": 0.08},
    "shift of 0.45 along both axes": {"shift": (-0.45, 0.45), "noise": 0.06},
    "speckle before the blur": {"blur": 0.5, "coherent": True, "speckle": 0.23, "noise": 0.01},
    "gamma 0.45": {"blur": 0.5, "noise": 0.07, "gamma": 0.45, "black": 0, "full": 1.2},
    "gamma 2.2": {"blur": 0.45, "noise": 0.08, "gamma": 2.2, "black": 0, "full": 1.3},
    "saturation": {"blur": 0.4, "noise": 0.08, "full": 0.65},
    "black level of 30 times the signal": {"blur": 0.4, "noise": 0.1, "black": 30, "bits": 16},
    "gradient": {"blur": 0.4, "noise": 0.08, "gradient": 0.6},
    "vignetting to a fifth": {"blur": 0.4, "noise": 0.06, "vignette": 0.8},
    "fringes and haze": {"blur": 0.4, "noise": 0.08, "fringes": 0.35, "haze": 1, "full": 3},
    "shot noise, 30 photons": {"blur": 0.3, "photons": 30, "dark": 0.05},
    "4% hot pixels": {"blur": 0.4, "noise": 0.08, "hot": 0.04, "full": 12, "bits": 16},
    "4 bits": {"blur": 0.4, "noise": 0.08, "bits": 4},
    "a shadow on a corner": {"blur": 0.4, "noise": 0.08, "discs": [(20, 20, 110)]},
    "60 specks": {"blur": 0.4, "noise": 0.08, "discs": [(17 * k % 256, 71 * k % 256, 6) for k in range(60)]},
    "a disc that halves the light": {"blur": 0.4, "noise": 0.08, "discs": [(128, 128, 64)], "disc_light": 0.5},
    "glare": {"blur": 0.4, "noise": 0.08, "discs": [(128, 128, 50)], "disc_light": 5},
}


def gaussian_blur(values, deviation, shift):
    """Square cells are blurred and shifted on a grid ten times as fine, and summed over square pixels."""
    fine = np.arange(-60, 61) / 10
    for axis, (width, moved) in enumerate(zip(np.broadcast_to(deviation, 2), shift)):
        spot = np.exp(-0.5 * (fine / max(width, 1e-3)) ** 2)
        taps = np.array([(spot * np.maximum(0, 1 - abs(k - moved - fine))).sum() for k in range(-5, 6)])
        values = np.apply_along_axis(np.convolve, axis, values, taps / taps.sum(), "same")
    return values


def snapshot(
    page,
    rng,
    *,
    blur=0.0,
    shift=(0, 0),
    coherent=False,
    dark=0.0,
    speckle=0.0,
    gradient=0.0,
    vignette=0.0,
    fringes=0.0,
    haze=0.0,
    discs=(),
    disc_light=0.0,
    photons=None,
    noise=0.0,
    stripes=0.0,
    gamma=1.0,
    black=0.3,
    full=2.0,
    hot=0.0,
    bits=8,
):
    """A lit area has the intensity 1, and the sensor spans -black to full. A disc is (row, column, diameter)."""
    rows, columns = np.indices(page.shape)
    y, x = 2 * rows / page.shape[0] - 1, 2 * columns / page.shape[1] - 1
    field = np.where(page, 1.0, dark) + speckle * rng.normal(size=page.shape)
    if coherent:
        field = field + 1j * speckle * rng.normal(size=page.shape)
    light = gaussian_blur(field, blur, shift)
    light = abs(light) ** 2 if coherent else light
    light = light * (1 + gradient * (0.8 * x + 0.2 * y)) * (1 - vignette * (x**2 + y**2) / 2)
    light = light * (1 + fringes * np.sin((rows + 2 * columns) / 30)) + haze * (1 + y) / 2
    for row, column, diameter in discs:
        light = np.where(np.hypot(rows - row, columns - column) <= diameter / 2, disc_light * light, light)
    if photons:
        light = rng.poisson(np.maximum(light, 0) * photons) / photons
    light = light + noise * rng.normal(size=page.shape)
    light = light + stripes * np.add.outer(*(rng.normal(size=side) for side in page.shape))
    light[rng.random(page.shape) < hot] = full
    grey = ((light + black) / (full + black)).clip(0, 1) ** gamma
    return np.rint(grey * (2**bits - 1)).astype(np.uint8 if bits <= 8 else np.uint16)


def information(ratios, page):
    """The bits a cell that a decoder gets if it believes the ratios. Ratios of a wrong scale give fewer."""
    return 1 - np.logaddexp(0, -np.where(page, -ratios, ratios)).mean() / np.log(2)


def best_scale(ratios, page):
    scales = np.geomspace(0.25, 4, 41)
    return scales[np.argmax([information(scale * ratios, page) for scale in scales])]


def error_rate(ratios, page):
    """Among the cells that are not unknown."""
    return ((ratios < 0) != page)[ratios != 0].mean()
