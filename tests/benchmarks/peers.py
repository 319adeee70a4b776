"""What the benchmarks share: hvsrpy driven as its manual has it, and timing."""

import os
import subprocess
import sys
import time

for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[name] = "1"


def hvsrpy_curve(path, window_s=60):
    import hvsrpy

    preparation = hvsrpy.HvsrPreProcessingSettings()
    preparation.window_length_in_seconds = window_s
    windows = hvsrpy.preprocess(hvsrpy.read([[str(path)]]), preparation)
    return hvsrpy.process(windows, hvsrpy.HvsrTraditionalProcessingSettings())


def hvsrpy_peak(path):
    return float(hvsrpy_curve(path).mean_curve_peak()[0])


def hvsrpy_verdict(path):
    """From file to rejected curve, peak and SESAME tests."""
    import hvsrpy
    from hvsrpy import sesame

    result = hvsrpy_curve(path)
    hvsrpy.frequency_domain_window_rejection(result)
    curve = (result.frequency, result.mean_curve(), result.std_curve())
    sesame.reliability(60, result.valid_window_boolean_mask.sum(), *curve, verbose=0)
    sesame.clarity(*curve, result.std_fn_frequency("normal"), verbose=0)


def seconds(function, *arguments):
    start = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - start


def mzone_command(*arguments):
    subprocess.run(
        [sys.executable, "-m", "mzone", *map(str, arguments)], check=True, capture_output=True
    )
