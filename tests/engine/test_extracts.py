"""Reading tables from a company's database: the keys, the types, the limits, and that nothing is written or leaked."""

import json
import os
from dataclasses import replace
from pathlib import PureWindowsPath

import pytest
import sqlalchemy as sa

from orecast import InputError
from orecast.extracts.connections import Connection, Connections, forget_connections
from orecast.extracts.reading import read_extracts
from orecast.extracts.sessions import _read_only_uri, open_session
from orecast.files.numbers import to_numbers
from orecast.files.reading import read_source
from orecast.ledger import Ledger
from orecast.spec.document import ProjectDocument, as_keys, to_yaml
from orecast.spec.queries import has_order, is_one_select
from tests.commands import wait_until
from tests.company import KINDS, Company, samples
from tests.deposits import KRIGING
from tests.servers import LOOPBACK

ENDLESS = "with recursive n(i) as (select 1 union all select i + 1 from n) select {} from n"


@pytest.fixture(params=KINDS)
def company(request, tmp_path):
    return Company.of(request.param, request, tmp_path)


@pytest.fixture
def sqlite(request, tmp_path):
    return Company.of("sqlite", request, tmp_path)


@pytest.fixture
def postgresql(request, tmp_path):
    return Company.of("postgresql", request, tmp_path)


def document(**data):
    keys = {"name": "pit", "data": data, "blocks": {"size": 10}, "estimates": {"cu": KRIGING}}
    return ProjectDocument("pit.yaml", json.dumps(keys, indent=1))


def source(**keys):
    return {"database": "geology", **keys}


def extracts(url, project, on_wait=None, **limits):
    return read_extracts(
        project,
        Connections({"geology": Connection("geology", url, ("pit",), **limits)}),
        on_wait,
        granted_to=project.parse().name,
    )


def table(company, **keys):
    project = document(points=source(**keys))
    return read_source(project.parse().data.points[0], extracts(company.url, project).__getitem__, Ledger())


def refusal(url, query, **limits):
    with pytest.raises(InputError) as caught:
        extracts(url, document(points=source(query=query)), **limits)
    return str(caught.value)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (source(), "needs either table or query"),
        (source(table="a", query="select 1"), "needs either table or query"),
        (source(table="a", file="a.csv"), "has both database and file"),
        (source(table="a", sheet="A"), "has both database and sheet"),
        ({"table": "a"}, "data.points.database: is missing"),
        ({"columns": {"x": "east"}}, "data.points.file: is missing"),
        (source(query="delete from a"), "data.points.query: must be one statement"),
        ({"database": "postgresql://ann:hunter2@mine/geology", "table": "a"}, "never in a project"),
        (source(table="a", url="postgresql://ann:hunter2@mine/geology"), "unknown key data.points.url"),
    ],
)
def test_a_faulty_source_is_refused_at_its_line(keys, words):
    with pytest.raises(InputError, match=rf"pit.yaml, line \d+: .*{words}") as caught:
        document(points=keys).parse()
    assert "hunter2" not in str(caught.value)


def test_a_project_is_written_as_it_was_typed():
    typed = [source(table="a", columns={"x": "east"}), source(query="select *\nfrom b"), {"file": "c.csv"}]
    project = document(points=typed).parse()
    assert as_keys(project)["data"]["points"] == typed
    assert ProjectDocument("again.yaml", to_yaml(project)).parse() == project
    assert not {"database", "table", "query"} & {*project.data.points[2].model_dump()}


def test_queries_that_begin_alike_are_different_tables():
    start = "select hole, x, y, z, CU from the_samples_of_every_campaign where year = "
    assert len(document(points=[source(query=f"{start}{year}") for year in (2020, 2021)]).parse().file_names) == 2


@pytest.mark.parametrize(
    ("query", "is_select", "is_ordered"),
    [
        ("SELECT * FROM a ORDER\n BY 1;  -- the end", True, True),
        ("/* ; */ (select ';', \"a;b\", $x$ ; ' $x$, E'\\';' from a)", True, False),
        ("with b as (select * from a order by 1) select rank() over (order by x) from b", True, False),
        ("select ')' from a -- order by 1", True, False),
        ("select 'order by', '(' from a order by 2", True, True),
        ("select 1; drop table a", False, False),
        ("-- select\nupdate a set x = 1", False, False),
        ("selection", False, False),
    ],
)
def test_quotes_and_comments_hide_what_is_in_them(query, is_select, is_ordered):
    assert (is_one_select(query), has_order(query)) == (is_select, is_ordered)


def test_each_type_keeps_its_value(company):
    company.execute(
        """create table "Lab 100%"
        (id text, n bigint, whole numeric(12, 2), cu numeric(9, 4), au real, day date, no real)""",
        """insert into "Lab 100%" values
        ('007', 9007199254740993, 12345678901.0 / 10 - 0.1, 1.234, 0.86, '2024-03-01', null),
        ('7', -2, 7, null, 1e-7, null, null)""",
    )
    found = table(company, table="Lab 100%")
    assert found.name == 'database geology, table "Lab 100%"'
    assert found.headers == ["id", "n", "whole", "cu", "au", "day", "no"]
    assert found.cells.to_numpy().tolist() == [
        ["007", "9007199254740993", "1234567890", "1.234", "0.86", "2024-03-01", ""],
        ["7", "-2", "7", "", "1e-7", "", ""],
    ]


@pytest.mark.slow
def test_postgresqls_own_types_and_settings_change_no_value(postgresql):
    name = sa.make_url(postgresql.url).database
    postgresql.execute(
        f"alter database {name} set extra_float_digits = -12",
        f"alter database {name} set timezone = 'Australia/Perth'",
        f"alter database {name} set datestyle = 'German'",
        "create schema lab",
        "create view lab.odd as select 7456123.375::float8 y, 123456789012345678901::numeric id, true ok, "
        "timestamptz '2024-03-01 08:00+08' at, '\\x12'::bytea raw",
    )
    assert table(postgresql, table="lab.odd").cells.to_numpy().tolist() == [
        ["7456123.375", "123456789012345678901", "true", "2024-03-01 00:00:00+00:00", "\\x12"]
    ]


def test_a_number_among_text_with_decimal_commas_is_not_taken_for_thousands(sqlite):
    sqlite.execute("create table a (n, cu)", "insert into a values (1, 1.234), (2, '0,5'), (3, 2), (4, '1.234')")
    assert to_numbers(table(sqlite, table="a", decimal=","), 1).tolist() == [1.234, 0.5, 2, 1234]


def test_text_after_many_numbers_is_kept(sqlite):
    sqlite.execute("create table a as " + ENDLESS.format("i, i / 8.0 cu") + " limit 12000")
    sqlite.execute("insert into a values (12001, '<0.01')")
    cells = table(sqlite, table="a").cells[1]
    assert (len(cells), cells.iloc[3], cells.iloc[-1]) == (12001, "0.5", "<0.01")


def test_a_query_goes_to_the_database_as_it_is(company):
    company.execute("create table a (hole text)", "insert into a values ('DH:x'), ('RC:x'), ('DH\"1\"')")
    query = "select \"hole\" from a where hole like 'DH%' and hole in ('DH:x', 'DH\"1\"', ':x', '?'); -- no RC"
    assert table(company, query=query).cells[0].tolist() == ['DH"1"', "DH:x"]


def test_the_same_rows_give_the_same_bytes_in_any_order(company):
    rows, found = samples().assign(hole=lambda each: each["hole"].mask(each["CU"] > 2)), []
    for own in (rows, rows.sample(frac=1, random_state=1), rows[1:]):
        company.store("samples", own[["hole", "CU", *"xyz"]])
        found.append(extracts(company.url, document(points=source(table="samples"))))
    assert found[0] == found[1] != found[2]


def test_a_query_keeps_its_own_order_and_a_rule_by_order_needs_one(sqlite):
    sqlite.execute("create table a (n)", "insert into a values (9), (10), (2)")
    assert table(sqlite, table="a").cells[0].tolist() == ["2", "9", "10"]
    assert table(sqlite, query="select n from a order by n desc").cells[0].tolist() == ["10", "9", "2"]
    with pytest.raises(InputError, match=r"line \d+: data.assay\[1\]: data.overlaps: last goes by the order") as caught:
        extracts(sqlite.url, document(collar=source(table="a"), assay=source(table="a"), overlaps="last"))
    assert len(caught.value.problems) == 1


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("select * from a where n > 5", "has no rows"),
        ("select * from a, a b", "has more than one column called n"),
        ("select * from nowhere", "the database answered: .*nowhere"),
        ("select * from a where \"tpye\" <> 'RC'", "the database answered: .*tpye"),
        ("with b as (select 1) delete from a returning n", "(would do more than read|syntax error)"),
    ],
)
def test_a_faulty_query_is_named(company, query, words):
    company.execute("create table a (n integer)", "insert into a values (1)")
    with pytest.raises(InputError, match=rf'line \d+: data.points\[2\]: database geology, query ".*: .*{words}'):
        extracts(company.url, document(points=[source(table="a"), source(query=query)]))
    assert company.execute("select n from a") == [(1,)]


def test_the_database_itself_refuses_all_but_reading(company, tmp_path):
    """These go straight to the session, since the project file would take few of them."""
    company.execute("create table a (n integer)", "insert into a values (1)")
    statements = ["delete from a", "drop table a", "create temporary table b (n integer)", "select 1; delete from a"]
    if company.is_sqlite:
        other = tmp_path / "other.db"
        statements += [f"attach '{other}' as b", f"vacuum into '{other}'", "pragma user_version = 1", "commit"]
        statements += ["update sqlite_master set name = 'b'"]
    else:
        company.execute(
            "create sequence s", "create function wipe() returns integer language sql as 'delete from a returning n'"
        )
        statements += ["select wipe()", "select nextval('s')", "select * into b from a", "select * from a for update"]
        statements += ["with b as (delete from a returning n) select * from b", "select 1; commit; delete from a"]
        statements += ["select set_config('transaction_read_only', 'off', true), wipe()"]
    for statement in statements:
        with open_session(Connection("geology", company.url)) as session, pytest.raises(sa.exc.DBAPIError):
            session.exec_driver_sql(statement, execution_options={"stream_results": True}).all()
    assert company.execute("select n from a") == [(1,)]
    assert not (tmp_path / "other.db").exists()


def test_sqlites_virtual_tables_can_be_read(sqlite):
    sqlite.execute("create table a (n)")
    assert table(sqlite, query="select value from json_each('[2, 1]')").cells[0].tolist() == ["1", "2"]


@pytest.mark.slow
def test_all_tables_show_one_moment(postgresql):
    postgresql.execute("create table a as select 1 n")
    waiting = "select count(*) from pg_locks where locktype = 'advisory' and not granted"
    project = document(points=[source(query="select pg_advisory_xact_lock(7)::text, 1 n"), source(table="a")])
    with postgresql.engine.connect() as writer:
        writer.exec_driver_sql("select pg_advisory_xact_lock(7)")

        def add_a_row():
            if writer.in_transaction() and postgresql.execute(waiting) == [(1,)]:
                writer.exec_driver_sql("insert into a values (2)")
                writer.commit()

        found = extracts(postgresql.url, project, add_a_row)
    assert len(postgresql.execute("select n from a")) == 2
    assert len(read_source(project.parse().data.points[1], found.__getitem__, Ledger()).cells) == 1


def test_too_many_rows_are_an_error_and_not_a_shorter_table(company):
    company.execute("create table a (n integer)", "insert into a values (1), (2), (3)")
    assert extracts(company.url, document(points=source(table="a")), max_rows=3)
    words = "has more than the limit of 2 rows. Select fewer, or raise ORECAST_CONNECTION_GEOLOGY_MAX_ROWS."
    assert words in refusal(company.url, "select * from a", max_rows=2)
    assert "limit of 20,000 rows" in refusal(company.url, ENDLESS.format("i"), max_rows=20_000)


def test_an_endless_query_is_ended(company):
    company.execute("create table a (n integer)")
    assert "was not read within the limit of 2 s" in refusal(company.url, ENDLESS.format("max(i)"), max_seconds=2)
    if not company.is_sqlite:
        others = "select 1 from pg_stat_activity where application_name = 'orecast' and datname = current_database()"
        wait_until(lambda: not company.execute(others), "the database to give up too")


def test_a_missing_sqlite_file_is_not_created(tmp_path):
    words = refusal(f"sqlite:///{tmp_path}/hidden.db", "select 1")
    assert "its file is missing" in words and "hidden" not in words
    assert not (tmp_path / "hidden.db").exists()


@pytest.mark.parametrize(
    ("url", "words"),
    [("ann:hunter2@mine/geology", "is no URL"), ("nosuch://ann:hunter2@mine/geology", "is no URL")],
)
def test_a_faulty_url_is_not_shown(url, words):
    assert words in (said := refusal(url, "select 1"))
    assert "hunter2" not in said and "mine" not in said


@pytest.mark.slow
def test_a_refused_connection_shows_no_part_of_its_url(postgresql):
    url = sa.make_url(postgresql.url)
    for wrong, words in [
        (url.set(password="hunter2"), "refused the account"),
        (url.set(database="x9"), "no such data"),
    ]:
        assert words in (said := refusal(wrong.render_as_string(hide_password=False), "select 1"))
        assert not any(part in said for part in ("hunter2", "secret", "x9", LOOPBACK, str(url.port), url.username))


def test_a_server_lets_only_the_listed_projects_in(monkeypatch):
    settings = {
        "MY_MINE_URL": "sqlite:///hunter2",
        "MY_MINE_PROJECTS": "pit, Deep 2",
        "LAB_URL": "b",
        "LAB_MAX_ROWS": "9",
    }
    for name, text in settings.items():
        monkeypatch.setenv(f"ORECAST_CONNECTION_{name}", text)
    server = Connections.from_environment(is_server=True)
    forget_connections()
    assert not any(name.startswith("ORECAST_CONNECTION") for name in os.environ)
    assert server.for_project("my_mine", "Deep 2").url == "sqlite:///hunter2" and "hunter2" not in repr(server)
    for name, project in [("my_mine", "Deep"), ("lab", "pit"), ("other", "pit")]:
        with pytest.raises(InputError, match=f"The project {project} may use no connection {name} on this server"):
            server.for_project(name, project)
    assert replace(server, is_server=False).for_project("lab", "pit").max_rows == 9


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"A": "b"}, "A: is no setting"),
        ({"A_PROJECTS": "pit"}, "A_URL: is not set"),
        ({"A_URL": "b", "A_MAX_SECONDS": "0"}, "A_MAX_SECONDS: must be a whole number above 0"),
    ],
)
def test_a_faulty_setting_is_named(monkeypatch, settings, words):
    for name, text in settings.items():
        monkeypatch.setenv(f"ORECAST_CONNECTION_{name}", text)
    with pytest.raises(InputError, match=words):
        Connections.from_environment(is_server=True)


def test_an_sqlite_file_on_a_windows_share_or_drive_gets_a_uri_that_sqlite_takes():
    assert _read_only_uri(PureWindowsPath(r"\\nas\geology\holes.db")) == "file:////nas/geology/holes.db?mode=ro"
    assert _read_only_uri(PureWindowsPath(r"D:\pit 2\holes.db")) == "file:///D:/pit%202/holes.db?mode=ro"
