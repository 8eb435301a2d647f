"""Exits with 0 once the server is warm and answering. It finds the port and prefix in the ready file."""

import os
import sys
import urllib.request
from pathlib import Path

try:
    url = Path(os.environ["BOOMBUST_READY_FILE"]).read_text()
    urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, timeout=8)
except OSError as error:
    sys.exit(f"Not ready: {error}")
