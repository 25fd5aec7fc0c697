"""The detector on two cameras that are built differently, and on images that are hardly pages."""

from statistics import NormalDist

import numpy as np
import pytest
from cameras import OTHER_CAMERAS, best_scale, error_rate, information, snapshot

from clusterecc.models import Camera, InputError, detect_page

pytestmark = pytest.mark.filterwarnings("error")

# What an LDPC code of rate 0.81 needs.
ENOUGH_BITS = 0.865
MODELS = {
    "scatter": Camera(scatter=0.22),
    "disc": Camera(dust=(64,)),
    "shift": Camera(shift=(0.35, 0.25)),
    "nearly half a pixel": Camera(shift=(0.46, -0.46), scatter=0.1),
    "all": Camera(shift=(0.2, 0.15), scatter=0.2, dust=(30, 24, 20, 16)),
    "dim corners": Camera(corner_light=0.15, read_noise=0.04),
    "wide aperture": Camera(blur=0.7, scatter=0.25),
}


def random_page(shape=(256, 256), seed=0):
    rng = np.random.default_rng(seed)
    return rng.integers(0, 2, shape), rng


def assert_well_read(image, page):
    detection = detect_page(image)
    bits = information(detection.ratios, page)
    scale = best_scale(detection.ratios[::2], page[::2])
    assert bits > ENOUGH_BITS
    assert 0.6 < scale < 1.7 and information(scale * detection.ratios, page) < bits + 0.01
    assert detection.error_rate == pytest.approx(error_rate(detection.ratios, page), rel=0.35, abs=0.008)


@pytest.mark.parametrize("name", MODELS)
def test_the_model_camera(name):
    page, rng = random_page()
    assert_well_read(MODELS[name].photograph(page, rng), page)


@pytest.mark.parametrize("name", OTHER_CAMERAS)
def test_other_cameras(name):
    page, rng = random_page()
    assert_well_read(snapshot(page, rng, **OTHER_CAMERAS[name]), page)


@pytest.mark.parametrize("settings", [{"blur": (0.1, 0.65), "noise": 0.08}, {"blur": 0.7, "noise": 0.025}], ids=str)
def test_heavy_blur_is_read_though_its_errors_are_underestimated(settings):
    page, rng = random_page()
    detection = detect_page(snapshot(page, rng, **settings))
    assert information(detection.ratios, page) > ENOUGH_BITS
    assert 1 < error_rate(detection.ratios, page) / detection.error_rate < 3


@pytest.mark.parametrize("shape", [(32, 32), (64, 64), (16, 300), (67, 1021), (401, 130), (520, 515)], ids=str)
def test_sizes(shape):
    page, rng = random_page(shape)
    image = snapshot(page, rng, blur=0.3, shift=(0.3, -0.2), coherent=True, noise=0.05, vignette=0.4)
    assert information(detect_page(image).ratios, page) > 0.9


def test_in_gaussian_noise_the_ratios_are_the_true_ones():
    page, rng = random_page()
    deviation = -1 / NormalDist().inv_cdf(0.036)
    levels = 1 - 2 * page + deviation * rng.normal(size=page.shape)
    true = 2 * levels / deviation**2
    detection = detect_page(-levels)
    assert information(detection.ratios, page) > information(true, page) - 0.003
    assert (detection.ratios * true).sum() / (true**2).sum() == pytest.approx(1, abs=0.05)
    assert detection.error_rate == pytest.approx(0.036, rel=0.05)


def test_black_level_gain_and_number_type_do_not_matter():
    page, rng = random_page((96, 96))
    image = Camera().photograph(page, rng)
    ratios = detect_page(image).ratios
    wide = image.astype(np.int64)
    for other in (
        (wide - 128).astype(np.int8),
        (wide + 60_000).astype(">u2"),
        wide * 2**50,
        image.astype(np.float16),
        wide * 1e-200,
        wide * 1j,
        np.asfortranarray(image),
    ):
        assert detect_page(other).ratios == pytest.approx(ratios, abs=0.05, rel=0.01)


def test_dust_and_dead_pixels_are_unknown_and_little_else():
    page, rng = random_page()
    image = snapshot(page, rng, blur=0.4, noise=0.06, discs=[(90, 140, 50)]).astype(float)
    dead = rng.random(page.shape) < 0.005
    image[dead] = image.mean()
    image[200] = image.min()
    image[5, 5:8] = np.nan, np.inf, -np.inf
    distance = np.hypot(*np.indices(page.shape) - np.reshape((90, 140), (2, 1, 1)))
    is_unknown = detect_page(image, dead).ratios == 0
    assert is_unknown[dead].all() and is_unknown[distance < 24].all() and is_unknown[5, 5:8].all()
    assert is_unknown[200].mean() > 0.95
    assert is_unknown[:190][(distance > 30)[:190] & ~dead[:190]].mean() < 0.005


@pytest.mark.parametrize("dark, lit", [(False, True), (0, 255), (-1.0, 1.0), (1000, 1001)])
def test_a_clean_page_is_read_exactly(dark, lit):
    page, _ = random_page((64, 100))
    page[10:16, 10:16] = 1
    detection = detect_page(np.where(page, lit, dark))
    assert (detection.bits == page).all() and error_rate(detection.ratios, page) == 0
    assert np.isnan(detection.error_rate)


def test_light_without_noise_is_read_exactly():
    page, rng = random_page((128, 128))
    for settings in {"gradient": 0.5}, {"blur": 0.4}, {"shift": (0.25, 0)}, {"vignette": 0.6, "black": 0}:
        assert (detect_page(snapshot(page, rng, **settings)).bits == page).all(), settings


def test_images_of_no_page_give_finite_ratios():
    rng = np.random.default_rng(0)
    rows, columns = np.indices((64, 80))
    for blank in np.zeros((64, 80)), np.full((64, 80), np.nan):
        assert detect_page(blank).unknown_share == 1
    assert detect_page(rng.normal(size=(128, 128))).error_rate > 0.08
    for image in rows, rows % 3, (rows + columns) % 4, rng.standard_cauchy(rows.shape), rng.poisson(0.05, rows.shape):
        assert np.isfinite(detect_page(image).ratios).all()


def test_bad_images():
    for image in np.zeros((8, 8)), np.zeros(4096), np.zeros((2, 64, 64)), np.full((64, 64), "a"):
        with pytest.raises(InputError):
            detect_page(image)
    with pytest.raises(InputError, match="dead pixels"):
        detect_page(np.zeros((64, 64)), np.zeros((64, 63)))
