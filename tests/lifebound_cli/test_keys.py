from typer.testing import CliRunner

from lifebound_cli.main import app
from lifebound_workers.sweeper import sweep


def create(name, *options, **environment):
    outcome = CliRunner().invoke(app, ["keys", "create", name, *map(str, options)], env=environment)
    assert outcome.exit_code == 0 and outcome.stdout.startswith("lb_") and outcome.stdout.count("\n") == 1
    return outcome.stderr


def test_a_key_that_no_service_may_see_says_where_it_went(tmp_path, backend):
    file = tmp_path.resolve() / "wrong" / "lifebound.sqlite"
    assert f"Made a new database at {file}" in create("first", "--data-dir", file.parent)
    assert f"No service has used the database at {file}" in create("second", "--data-dir", file.parent)

    sweep(backend)
    assert "database" not in create("third", LIFEBOUND_DATABASE_URL=backend.settings.database)
