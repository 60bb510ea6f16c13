import typer

from lifebound_cli import options

app = typer.Typer(add_completion=False)


@app.command()
def worker(workers: options.Workers = None) -> None:
    """Run workers and a sweeper, against LIFEBOUND_DATABASE_URL and LIFEBOUND_BROKER_URL."""
    from lifebound_cli.launcher.roles import prepare_database, role_settings, worker_children
    from lifebound_cli.launcher.supervisor import Supervisor
    from lifebound_cli.terminal import reporting_errors

    with reporting_errors():
        settings = role_settings()
        children = worker_children(workers)
        prepare_database(settings)
        with Supervisor(children, {}, settings.drain_seconds) as supervisor:
            supervisor.run()
