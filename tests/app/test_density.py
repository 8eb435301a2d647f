import subprocess
import sys

TWO_THREADS = """
import sys, time
from concurrent.futures import ThreadPoolExecutor
import numpy as np
from app.plots.density import shade

with ThreadPoolExecutor() as pool:
    first = pool.submit(__import__, "datashader")
    while "datashader.core" not in sys.modules:
        time.sleep(0.0001)
    assert shade(np.array([[1, 9]]))[0, 1] == 255 and first.result()
"""


def test_a_picture_is_shaded_while_another_thread_is_importing_datashader():
    run = subprocess.run([sys.executable, "-c", TWO_THREADS], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
