"""The camera model, against the same optics worked out the slow way."""

import numpy as np
import pytest

from clusterecc.models import Camera, InputError

PAGE = np.random.default_rng(0).integers(0, 2, (32, 48))
IDEAL = {"scatter": 0, "corner_light": 1, "read_noise": 0}


def intensity(image):
    return (image.astype(float) - 12) / 128


def on_a_fine_grid(page, blur, shift, fine=10):
    field = np.kron(np.pad(np.where(page, 1, 0.1), 16), np.ones((fine, fine)))
    field = np.roll(field, [round(part * fine) for part in shift], (0, 1))
    down, across = (np.fft.fftfreq(side, 1 / fine) * blur for side in field.shape)
    aperture = np.outer(*((f >= -0.5 - 1e-9) & (f < 0.5 - 1e-9) for f in (down, across)))
    light = abs(np.fft.ifft2(np.fft.fft2(field) * aperture)) ** 2
    return light.reshape(len(light) // fine, fine, -1, fine).mean(axis=(1, 3))[16:-16, 16:-16]


@pytest.mark.parametrize("blur, shift", [(1, (0, 0)), (1, (0.3, -0.2)), (1.3, (-0.4, 0.1)), (0.7, (0, 0.2))])
def test_blur_and_shift(blur, shift):
    image = Camera(blur=blur, shift=shift, **IDEAL).photograph(PAGE)
    assert abs(intensity(image) - on_a_fine_grid(PAGE, blur, shift)).max() < 0.02


def test_scatter_noise_light_and_dust_have_the_stated_sizes():
    def seen(value, **settings):
        return intensity(Camera(**IDEAL | settings).photograph(np.full((128, 128), value)))

    assert seen(0, scatter=0.3).mean() == pytest.approx(0.01 + 0.3**2, rel=0.05)
    assert seen(0, scatter=0.3, blur=1.5).mean() == pytest.approx(0.01 + 0.3**2, rel=0.05)
    assert seen(0, read_noise=0.03).std() == pytest.approx(0.03, rel=0.05)
    light = seen(1, corner_light=0.4) / seen(1)
    assert (light[0, -1], light[64, 64]) == pytest.approx((0.4, 1), abs=0.02)
    assert (seen(1, dust=(40,)) < 0.33).sum() == pytest.approx(np.pi * 20**2, rel=0.05)


def test_the_seed_fixes_the_images():
    first, again, other = (Camera().photograph([PAGE, PAGE], seed) for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).any() and (first[0] != first[1]).any()


@pytest.mark.parametrize("settings", [{"blur": 0}, {"shift": (0.1,)}, {"dust": (0,)}, {"scatter": float("nan")}])
def test_bad_settings(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        Camera(**settings)
