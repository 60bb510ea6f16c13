import os
import sqlite3
import threading
import uuid
from contextlib import closing

import psycopg
import pytest

from lifebound import LifeboundError
from lifebound_jobs.contract.limits import Limits
from lifebound_jobs.service.sources import connectors
from lifebound_jobs.service.sources.pull import Session
from lifebound_jobs.service.sources.settings import read_source_settings
from tests.support.servers import postgres_database
from tests.support.sources import events_of, pulled, rows_of

SCHEMA = """
    CREATE TABLE orders (tag text, failed_at timestamp, kind text, cost numeric);
    INSERT INTO orders VALUES ('007', '2024-01-05 10:00:00', 'BRK', 12.5), ('008', '2024-07-05 10:00:00', 'PM', NULL);
"""
ENDLESS = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT {} AS time FROM n"


@pytest.fixture
def sqlite(tmp_path, monkeypatch):
    """A function that counts the orders."""
    path = tmp_path / "plant ?.sqlite"
    monkeypatch.setenv("LIFEBOUND_SOURCE_DATABASES__PLANT", f"sqlite:///{path}".replace("?", "%3F"))
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(SCHEMA)
        yield lambda: connection.execute("SELECT count(*) FROM orders").fetchone()[0]


@pytest.fixture
def postgresql(postgres_server, monkeypatch):
    """The same. The source's user owns the table, so only the source itself stands in a write's way."""
    user = f"owner_{uuid.uuid4().hex}"
    with postgres_database(postgres_server) as url, psycopg.connect(url, autocommit=True) as connection:
        connection.execute(f"""
            CREATE ROLE {user} LOGIN PASSWORD 'password'; GRANT ALL ON SCHEMA public TO {user}; SET ROLE {user};
            {SCHEMA}
            CREATE SEQUENCE numbers;
            CREATE FUNCTION wipe() RETURNS int LANGUAGE sql AS 'DELETE FROM orders; SELECT 1';
        """)
        monkeypatch.setenv("LIFEBOUND_SOURCE_DATABASES__PLANT", f"postgresql://{user}:password@{url.split('@')[1]}")
        yield lambda: connection.execute("SELECT count(*) FROM orders").fetchone()[0]


@pytest.fixture(params=["sqlite", "postgresql"])
def count_orders(request):
    return request.getfixturevalue(request.param)


def query(text, limits=None, **options):
    return pulled({"name": "plant", "type": "sql", "database": "plant", "query": text} | options, **limits or {})


def code_of(text, **options):
    with pytest.raises(LifeboundError) as refusal:
        query(text, **options)
    return refusal.value.code


def test_rows_are_read_as_a_file_would_be(count_orders):
    pull = query(
        "SELECT tag AS asset, failed_at AS date, kind AS event, cost FROM orders WHERE tag LIKE '00%' -- :all\n;",
        values={"event": {"BRK": "failure", "*": "replaced"}},
        timezone="Europe/Paris",
    )

    assert events_of(pull) == [("007", "2024-01-05T09:00:00Z", "failure"), ("008", "2024-07-05T08:00:00Z", "replaced")]
    assert [row["cost"] for row in rows_of(pull)] == ["12.5", ""]
    assert query("SELECT tag FROM orders WHERE 1 = 0").records is None


def test_no_query_writes(count_orders):
    for text in (
        "DELETE FROM orders",
        "DELETE FROM orders RETURNING tag",
        "SELECT 1 AS time; DELETE FROM orders",
        "SELECT 1 AS time; COMMIT; SET default_transaction_read_only = off; COMMIT; DELETE FROM orders",
        "WITH gone AS (DELETE FROM orders RETURNING 1) SELECT * FROM gone",
        "WITH one AS (SELECT 1) DELETE FROM orders",
        "DROP TABLE orders",
        "CREATE TEMP TABLE copy AS SELECT * FROM orders",
        "SELECT * INTO copy FROM orders",
        "-- nothing",
    ):
        assert code_of(text) == "query_refused", text
    assert count_orders() == 2


def test_sqlite_opens_no_other_file(sqlite, tmp_path):
    other = tmp_path / "other.sqlite"
    for text in (f"ATTACH '{other}' AS other", f"VACUUM INTO '{other}'", "PRAGMA journal_mode = WAL"):
        assert code_of(text) == "query_refused", text
    assert not other.exists()


def test_postgresql_functions_cannot_write(postgresql):
    for text in (
        "SELECT wipe()",
        "SELECT nextval('numbers')",
        "SELECT set_config('transaction_read_only', 'off', true), wipe()",
        "SELECT * FROM orders FOR UPDATE",
    ):
        assert code_of(text) == "query_refused", text
    assert postgresql() == 2


def test_a_superuser_is_refused(postgres_server, monkeypatch):
    monkeypatch.setenv("LIFEBOUND_SOURCE_DATABASES__PLANT", postgres_server)

    assert code_of("SELECT 1 AS time") == "database_user_too_strong"


def test_an_endless_query_is_stopped(count_orders, monkeypatch):
    assert code_of(ENDLESS.format("i"), limits={"rows": 3000}) == "limit_rows"
    monkeypatch.setenv("LIFEBOUND_SOURCE_SYNC_SECONDS", "0.2")
    assert code_of(ENDLESS.format("max(i)")) == "source_timeout"


def test_a_databases_address_is_in_no_message(postgres_server, monkeypatch, tmp_path):
    server = postgres_server.split("@")[1].partition("/")[0]
    for address in (f"postgresql://hidden:hidden@{server}/hidden", f"sqlite:///{tmp_path}/hidden", "mysql://hidden"):
        monkeypatch.setenv("LIFEBOUND_SOURCE_DATABASES__PLANT", address)
        with pytest.raises(LifeboundError, match="'plant'") as refusal:
            query("SELECT 1")
        assert "hidden" not in refusal.value.message
    assert not (tmp_path / "hidden").exists()


def test_only_the_operators_databases_can_be_named(sqlite, tmp_path):
    assert code_of("SELECT 1", database=f"sqlite:///{tmp_path}/other") == "database_not_configured"


def test_postgresql_is_read_whatever_its_options_and_style_of_dates(postgresql, monkeypatch):
    options = "?options=-c%20DateStyle%3DSQL,DMY%20-c%20TimeZone%3DEurope/Paris%20-c%20IntervalStyle%3Diso_8601"
    monkeypatch.setenv("LIFEBOUND_SOURCE_DATABASES__PLANT", os.environ["LIFEBOUND_SOURCE_DATABASES__PLANT"] + options)

    pull = query("""
        SELECT tag AS asset, failed_at::timestamptz AS date, 'failure' AS event, interval '1 day' AS waited,
            'infinity'::date AS retired, '-infinity'::timestamptz AS installed
        FROM orders WHERE failed_at < '01/02/2024'
    """)

    assert events_of(pull) == [("007", "2024-01-05T09:00:00Z", "failure")]
    assert [(row["retired"], row["installed"]) for row in rows_of(pull)] == [("", "")]


@pytest.mark.parametrize(
    ("encoding", "written_as"), [("SQL_ASCII", "UTF8"), ("LATIN1", "UTF8"), ("SQL_ASCII", "WIN1252")]
)
def test_text_is_text_in_any_encoding(postgres_server, monkeypatch, encoding, written_as):
    user, text = f"reader_{uuid.uuid4().hex}", "SELECT 5 AS time, 'F' AS status, lieu FROM sites WHERE lieu = 'Orléans'"
    with postgres_database(postgres_server, f"ENCODING {encoding} LOCALE 'C' TEMPLATE template0") as url:
        with psycopg.connect(url, client_encoding=written_as) as connection:
            connection.execute(f"""
                CREATE TABLE sites AS SELECT 'Orléans' AS lieu;
                CREATE ROLE {user} LOGIN PASSWORD 'password'; GRANT SELECT ON sites TO {user}
            """)
        address = f"postgresql://{user}:password@{url.split('@')[1]}"
        monkeypatch.setenv("LIFEBOUND_SOURCE_DATABASES__PLANT", address)
        if written_as != "UTF8":
            with pytest.raises(LifeboundError, match="client_encoding=WIN1252"):
                query("SELECT * FROM sites")
            monkeypatch.setenv("LIFEBOUND_SOURCE_DATABASES__PLANT", f"{address}?client_encoding=WIN1252")
        assert rows_of(query(text))[0]["lieu"] == "Orléans"


def test_a_cancelled_sync_interrupts_its_query(count_orders):
    session = Session(read_source_settings(), Limits())
    source = connectors.checked_source(
        {"name": "plant", "type": "sql", "database": "plant", "query": ENDLESS.format("max(i)")}
    )
    threading.Timer(0.1, session.stopped.set).start()
    with pytest.raises(LifeboundError):
        connectors.pull(source, session)
