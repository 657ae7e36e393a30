"""Cut and garbled series, spectra and wave fields give finite values or one clear error."""

import numpy as np
import pytest
import wave_samples as samples
from hypothesis import given, settings
from hypothesis import strategies as st
from wave_samples import DATES, X, Y, maps

from wavecurrent.base.errors import InputError
from wavecurrent.inputs.series_files import read_level_series, read_wind_series
from wavecurrent.inputs.wave_fields import read_wave_field
from wavecurrent.inputs.wave_series import read_wave_series

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

RECORDS = [maps(record, X[:2, :3], Y[:2, :3]) for record in (0, 1)]
NOISE = st.binary(max_size=4) | st.text("0123456789.,:;/-+e* \n%[(", max_size=6).map(str.encode)


def field(path):
    waves = read_wave_field(path, "cartesian").since()
    return np.array(list(waves.at(*waves.points.T).values()))


def series(read, *arguments):
    def values(path):
        found = read(path, *arguments).since()
        return list(found.at(found.times[-1]).values())

    return values


FILES = {
    "level": (series(read_level_series), "date;time;level\n13/3/2024;1:00;1\n14/3/2024;2:00;2,5\n"),
    "hours": (series(read_level_series), "hours since 2024-03-13,level (cm)\n1,1\n2,2\n3,1\n"),
    "wind": (series(read_wind_series), "yy mm dd hh u v\n24 3 13 0 1 2\n24 3 13 6 2 3\n"),
    "tpar": (
        series(read_wave_series, "nautical"),
        "TPAR\n20240313.1200 2 8 0 20\n20240313.1300 2 9 5 20\n",
    ),
    "1d": (series(read_wave_series), samples.SPECTRUM_1D),
    "2d": (series(read_wave_series), samples.SPECTRUM_2D),
    "table": (field, samples.table(RECORDS, DATES)),
    "block": (field, samples.block(RECORDS, DATES)),
    "mat": (field, lambda path: samples.write_matlab(path, RECORDS, DATES)),
    "nc": (
        field,
        lambda path: samples.write_netcdf(
            path,
            samples.swan_netcdf([maps(), maps(1)]),
            "NETCDF3_CLASSIC",
            Directional_convention="cartesian",
        ),
    ),
}


@pytest.fixture(scope="module", params=FILES)
def sample(request, tmp_path_factory):
    read, content = FILES[request.param]
    path = tmp_path_factory.mktemp("damaged") / f"sample.{request.param}"
    content(path) if callable(content) else path.write_text(content)
    assert np.isfinite(read(path)).all()
    return read, path, path.read_bytes()


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(noise=NOISE, damage=st.sampled_from(["cut", "insert", "replace"]), data=st.data())
def test_damage_is_harmless_or_cleanly_refused(sample, noise, damage, data):
    read, path, whole = sample
    at = data.draw(st.integers(0, len(whole)))
    rest = {"cut": b"", "insert": noise + whole[at:], "replace": noise + whole[at + len(noise) :]}
    path.write_bytes(whole[:at] + rest[damage])
    try:
        values = read(path)
    except InputError as error:
        assert str(path) in str(error) and "\n" not in str(error)
    else:
        assert np.isfinite(values).all()
