from typing import Annotated

import typer

from lifebound_cli import options

app = typer.Typer(add_completion=False)


@app.command()
def gateway(port: Annotated[int, typer.Option(min=0, max=65535)] = 8000, host: options.Host = "127.0.0.1") -> None:
    """Run the gateway alone, against LIFEBOUND_DATABASE_URL and LIFEBOUND_BROKER_URL."""
    from lifebound_cli.launcher.roles import listen, prepare_database, role_settings
    from lifebound_cli.terminal import reporting_errors, say
    from lifebound_gateway.server import serve

    with reporting_errors():
        settings = role_settings()
        prepare_database(settings, host=host)
        listener, url = listen(host, port)
        say(f"Lifebound is serving at {url}")
        serve(settings, listener)
