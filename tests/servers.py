"""Real servers on free loopback ports, which a test may kill and start again."""

import os
import shutil
import signal
import socket
import stat
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import mkdtemp
from uuid import uuid4

from tests.commands import wait_until
from tests.forks import launch
from tests.programs import lacking, program

LOOPBACK = "127.0.0.1"


def free_port():
    with socket.create_server((LOOPBACK, 0)) as listener:
        return listener.getsockname()[1]


class Process:
    """A command in a process group of its own, so that its children die with it."""

    def __init__(self, command, log, port=None, **options):
        self.command, self.log, self.port, self.options = list(map(str, command)), log, port, options
        self.start()

    def start(self):
        with self.log.open("a") as log:
            self.process = self._launch(stdout=log, stderr=log, start_new_session=True, **self.options)
        return self

    def _launch(self, **options):
        return subprocess.Popen(self.command, stdin=subprocess.DEVNULL, **options)

    def wait_until_listening(self):
        def is_listening():
            assert self.process.poll() is None, self.log.read_text()
            with socket.socket() as probe:
                return probe.connect_ex((LOOPBACK, self.port)) == 0

        wait_until(is_listening, f"{self.command[0]} to listen")
        return self

    def signal(self, number):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, number)

    def close(self):
        self.signal(signal.SIGKILL)
        self.process.wait()

    def restart(self):
        self.close()
        self.start()
        return self.wait_until_listening() if self.port else self


class Orecast(Process):
    """Its command is what follows the word orecast."""

    def _launch(self, **options):
        return launch(self.command, **options)


def redis_program():
    return program("redis-server")


class Redis(Process):
    """It keeps nothing, so a restart empties it."""

    def __init__(self, folder):
        port = free_port()
        self.url = f"redis://{LOOPBACK}:{port}/0"
        super().__init__(
            [redis_program(), "--bind", LOOPBACK, "--port", port, "--save", ""], folder / "redis.log", port, cwd=folder
        )
        self.wait_until_listening()


class Scheduler(Process):
    """Dask's own command with its own defaults, TLS and Orecast's preload."""

    def __init__(self, folder, env):
        port, key, certificate = free_port(), folder / "key.pem", folder / "cert.pem"
        request = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=orecast"]
        subprocess.run([*request, "-keyout", key, "-out", certificate], check=True, capture_output=True)
        self.url = f"tls://{LOOPBACK}:{port}"
        self.settings = {"ORECAST_TLS_CA": certificate, "ORECAST_TLS_CERT": certificate, "ORECAST_TLS_KEY": key}
        command = [sys.executable, "-m", "dask", "scheduler", "--host", LOOPBACK, "--port", port, "--protocol", "tls"]
        command += ["--tls-ca-file", certificate, "--tls-cert", certificate, "--tls-key", key]
        command += ["--preload", "orecast_workers.executors.dask_scheduler"]
        super().__init__(
            [*command, "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"],
            folder / "scheduler.log",
            port,
            env=env,
        )
        self.wait_until_listening()


def _postgres_programs():
    folder = program("initdb").resolve().parent
    if os.geteuid() == 0 and not all(each.stat().st_mode & stat.S_IXOTH for each in folder.parents):
        lacking(f"needs the system's PostgreSQL: root runs it as nobody, who cannot enter {folder}")
    return folder


class Postgres(Process):
    """PostgreSQL refuses to run as root, so root runs it as nobody."""

    def __init__(self, user="postgres", password="secret"):
        programs = _postgres_programs()
        self.folder, port = Path(mkdtemp(prefix="orecast-postgres-")), free_port()
        self.server_url = f"postgresql://{user}:{password}@{LOOPBACK}:{port}"
        options = {"cwd": self.folder}
        (self.folder / "password").write_text(password)
        if os.geteuid() == 0:
            shutil.chown(self.folder, "nobody")
            options["user"] = "nobody"
        create = [programs / "initdb", "-D", "data", "-U", user, "--pwfile=password", "-A", "scram-sha-256"]
        subprocess.run([*create, "-E", "UTF8", "--no-locale", "--no-sync"], check=True, capture_output=True, **options)
        command = [programs / "postgres", "-D", "data", "-h", LOOPBACK, "-p", port, "-k", ""]
        super().__init__(command, self.folder / "postgres.log", port, **options)
        self.wait_until_listening()

    def wait_until_listening(self):
        return wait_until(lambda: self._execute("SELECT 1"), "PostgreSQL") and self

    def new_database(self, name=None):
        name = name or f"test_{uuid4().hex}"
        assert self._execute(f"CREATE DATABASE {name}")
        return f"{self.server_url}/{name}"

    def stop(self):
        """As in a crash: no checkpoint, and no goodbye to the clients."""
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    def close(self):
        self.stop()
        shutil.rmtree(self.folder)

    def _execute(self, statement):
        import psycopg

        assert self.process.poll() is None, self.log.read_text()
        with (
            suppress(psycopg.OperationalError),
            psycopg.connect(f"{self.server_url}/postgres", autocommit=True) as session,
        ):
            return session.execute(statement)


class S3(Process):
    """moto. The dummy credentials keep clients from looking for any others."""

    def __init__(self, folder):
        port = free_port()
        self.settings = dict.fromkeys(("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"), "dummy") | {
            "AWS_ENDPOINT_URL": f"http://{LOOPBACK}:{port}",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
        }
        command = [sys.executable, "-m", "moto.server", "-H", LOOPBACK, "-p", port]
        super().__init__(command, folder / "s3.log", port, env=os.environ | self.settings)
        self.wait_until_listening()

    def new_bucket(self):
        import boto3

        name, endpoint = uuid4().hex, self.settings["AWS_ENDPOINT_URL"]
        boto3.Session("dummy", "dummy", region_name="us-east-1").client("s3", endpoint_url=endpoint).create_bucket(
            Bucket=name
        )
        return f"s3://{name}/a/prefix"
