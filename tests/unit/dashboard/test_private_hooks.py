"""What the page uses of Panel and Bokeh that they do not promise to keep."""

import inspect

import panel_material_ui as mui
import pytest
from bokeh.server.views.ws import WSHandler
from panel.custom import JSComponent
from panel.io import resources

HOOKS = {
    "browser/components.py": lambda: all(
        hasattr(JSComponent, name) for name in ("_esm", "_stylesheets", "_send_msg", "_handle_msg")
    ),
    "layout.py": lambda: mui.TextInput._debounce > 0,
    "page.py": lambda: (
        resources.LOCAL_DIST and "dist_url" in inspect.getsource(resources.patch_model_css)
    ),
    "hosts.py": lambda: "allowed" in inspect.getsource(WSHandler.check_origin),
}


@pytest.mark.parametrize("user", HOOKS)
def test_a_private_hook_is_still_there(user):
    assert HOOKS[user](), f"Panel or Bokeh has changed a hook that {user} uses."
