"""MOCCA2 from ChemStation tables to areas, on one core and with its defaults: FROM_NM TO_NM BLANK RUN..."""
import sys
import time
from importlib import metadata
from types import SimpleNamespace

import numpy
from timing import fastest, report

# It imports a reader of Waters files, which is not needed here.
sys.modules["rainbow.waters"] = SimpleNamespace(masslynx=None)
from mocca2 import Chromatogram, MoccaDataset, ProcessingSettings, load_data2d

low, high, blank_path, *paths = sys.argv[1:]


def analyse():
    blank = load_data2d(blank_path)
    # It refuses runs whose times differ.
    times = numpy.linspace(blank.time[0], blank.time[-1], len(blank.time))
    blank = blank.interpolate_time(times)
    dataset = MoccaDataset()
    for path in paths:
        dataset.add_chromatogram(Chromatogram(load_data2d(path).interpolate_time(times), blank))
    settings = ProcessingSettings(min_wavelength=float(low), max_wavelength=float(high))
    dataset.process_all(settings, verbose=False, cores=1)
    return dataset.get_integrals()[0].iloc[:, 2:].fillna(0).to_numpy(dtype=float).T.tolist()


seconds, areas = fastest(analyse)
version = next((found.version for found in metadata.distributions(name="mocca2")), "(from source)")
report(seconds, version, areas=areas, cpu=time.process_time())
