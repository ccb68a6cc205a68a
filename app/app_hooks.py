"""`panel serve app` runs this once in each process, before any visitor can connect."""

from mixsde_app.hosts import check_hosts

check_hosts()


def on_server_loaded(context: object) -> None:
    from mixsde_app.dashboard.server import warm_up

    warm_up()
