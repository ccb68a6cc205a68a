"""`panel serve app` runs this once for each visitor."""

from mixsde_app.dashboard.page import build_page

build_page().servable(location=False)  # Panel's own would overwrite the link in the address
