"""Times scipy's real FFT pair or Cholesky factor of one square matrix. See bench/peer.ts."""
import statistics
import sys
import time

try:
    import numpy as np
    from scipy import fft, linalg
except ImportError:
    sys.exit(77)

values = np.fromfile("matrix.in")
matrix = values.reshape(round(values.size**0.5), -1)
work, calls = {
    "fft": (lambda: fft.irfft2(fft.rfft2(matrix)), 100),
    "cholesky": (lambda: linalg.cholesky(matrix, check_finite=False), 5),
}[sys.argv[2]]


def seconds():
    start = time.process_time()
    for _ in range(calls):
        work()
    return (time.process_time() - start) / calls


np.diag(work()).copy().tofile("diagonal.out")
np.array([statistics.median(seconds() for _ in range(7))]).tofile("seconds.out")
