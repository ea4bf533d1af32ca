"""Images as arrays, and the properties of a rock."""

import pickle

import meniscus
import numpy as np
import pytest


def slit(image):
    return meniscus.Case({"mesh": {"image": {"voxel": 1e-5, "pore": True}}}).set_image(image)


def test_an_array_is_indexed_as_numpy_shows_it_in_any_layout_and_survives_pickling():
    image = np.zeros((20, 40), dtype=bool)
    image[5:15] = True
    rock = meniscus.rock(pickle.loads(pickle.dumps(slit(image))))
    assert rock.porosity == pytest.approx(0.5)
    assert rock.permeability == pytest.approx((0.5 * 1e-8 / 12, 0), rel=2e-3, abs=0)
    assert meniscus.rock(slit(image.T)).permeability == pytest.approx(rock.permeability[::-1], rel=2e-3, abs=0)


@pytest.mark.parametrize("image", [[1, 0, 1], [[1], [1, 0]], [[None]], [["a"]]])
def test_what_is_no_image_is_refused(image):
    with pytest.raises(meniscus.InputError, match="array"):
        meniscus.rock(slit(image))


def test_a_run_has_the_curves():
    fluid = {"density": 1000, "viscosity": 1e-3}
    case = slit(np.ones((30, 30), dtype=bool)).set("fluids", {"inner": fluid, "outer": fluid, "surface_tension": 0.03})
    case.set("initial.distance", "y - 1.5e-4").set("time.end", 1e-7).set("output", {"rock": "x", "every": 1})
    curves = meniscus.run(case).rock
    assert curves["inner_relative_permeability"] == pytest.approx([0.5, 0.5], rel=0.01)
