"""For `panel serve app/main.py`."""

from app.page.dashboard import TITLE, create_page
from runtime.log import ignore_closed_tabs

ignore_closed_tabs()
create_page().servable(title=TITLE)
