"""Real servers on free loopback ports, which a test may kill and start again."""

import atexit
import json
import os
import shutil
import signal
import socket
import stat
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path
from random import SystemRandom
from tempfile import mkdtemp
from urllib.parse import urlencode, urlsplit
from uuid import uuid4

from tests.commands import wait_until
from tests.forks import launch
from tests.programs import lacking, program

LOOPBACK = "127.0.0.1"
_HELD_PORTS = ExitStack()
atexit.register(_HELD_PORTS.close)


def free_port():
    """Nothing else takes it while its server starts, or is down between two starts.

    The system gives out only higher ports by itself, and other tests pass over one whose UDP twin is held.
    """
    while True:
        address = LOOPBACK, SystemRandom().randrange(20_000, 32_000)
        with suppress(OSError), ExitStack() as unless_free:
            unless_free.enter_context(socket.socket(type=socket.SOCK_DGRAM)).bind(address)
            socket.create_server(address).close()
            _HELD_PORTS.push(unless_free.pop_all())
            return address[1]


class Process:
    """A command in a process group of its own, so that its children die with it."""

    def __init__(self, command, log, port=None, address=LOOPBACK, **options):
        self.command, self.log, self.port, self.options = list(map(str, command)), log, port, options
        self.address = address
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
                return probe.connect_ex((self.address, self.port)) == 0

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


def self_signed(folder, name, address=LOOPBACK):
    """Gives the files of a certificate that is its own authority, and of its key."""
    certificate, key = folder / f"{name}.pem", folder / f"{name}-key.pem"
    request = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes"]
    request += ["-subj", f"/CN={name}", "-addext", f"subjectAltName=IP:{address}"]
    subprocess.run([*request, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    return certificate, key


class Redis(Process):
    """It keeps nothing, so a restart empties it. Given the files of a certificate and its key, it speaks only TLS."""

    def __init__(self, folder, tls=None, address=LOOPBACK):
        port = free_port()
        command = [redis_program(), "--bind", address, "--save", "", "--port", 0 if tls else port]
        self.url = f"redis://{address}:{port}/0"
        if address != LOOPBACK:  # Redis serves other hosts only with a password
            command += ["--requirepass", password := uuid4().hex]
            self.url = f"redis://:{password}@{address}:{port}/0"
        if tls:
            command += ["--tls-port", port, "--tls-cert-file", tls[0], "--tls-key-file", tls[1]]
            command += ["--tls-auth-clients", "no"]
            self.url = f"rediss://{LOOPBACK}:{port}/0?{urlencode({'ssl_ca_certs': tls[0]})}"
        super().__init__(command, folder / "redis.log", port, address, cwd=folder)
        self.wait_until_listening()


class Scheduler(Process):
    """Dask's own command with its own defaults, TLS and Orecast's preload."""

    def __init__(self, folder, env, address=LOOPBACK):
        port, (certificate, key) = free_port(), self_signed(folder, "orecast", address)
        self.url = f"tls://{address}:{port}"
        self.settings = {"ORECAST_TLS_CA": certificate, "ORECAST_TLS_CERT": certificate, "ORECAST_TLS_KEY": key}
        command = [sys.executable, "-m", "dask", "scheduler", "--host", address, "--port", port, "--protocol", "tls"]
        command += ["--tls-ca-file", certificate, "--tls-cert", certificate, "--tls-key", key]
        command += ["--preload", "orecast_workers.executors.dask_scheduler"]
        super().__init__(
            [*command, "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"],
            folder / "scheduler.log",
            port,
            address,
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


class PgBouncer(Process):
    """In transaction mode. It hands out its sessions in turn, and like PostgreSQL it refuses to run as root."""

    def __init__(self, folder, postgres):
        port, server = free_port(), urlsplit(postgres.server_url)
        self.postgres, self.server_url = postgres, postgres.server_url.replace(f":{server.port}", f":{port}")
        (folder / "users.txt").write_text(f'"{server.username}" "{server.password}"\n')
        settings = ["[databases]", f"* = host={LOOPBACK} port={server.port}", "[pgbouncer]", "pool_mode = transaction"]
        settings += [
            f"listen_addr = {LOOPBACK}",
            f"listen_port = {port}",
            "unix_socket_dir =",
            "server_round_robin = 1",
        ]
        settings += ["auth_type = scram-sha-256", "auth_file = users.txt", "server_idle_timeout = 3"]
        (folder / "pgbouncer.ini").write_text("\n".join([*settings, ""]))
        folder.chmod(0o755)
        as_whom = ["--user", "nobody"] if os.geteuid() == 0 else []
        super().__init__([program("pgbouncer"), *as_whom, "pgbouncer.ini"], folder / "pgbouncer.log", port, cwd=folder)
        self.wait_until_listening()

    def new_database(self):
        return self.postgres.new_database().replace(self.postgres.server_url, self.server_url)


def s3_settings(port, key="dummy", address=LOOPBACK):
    """The dummy credentials keep clients from looking for any others."""
    return dict.fromkeys(("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"), key) | {
        "AWS_ENDPOINT_URL": f"http://{address}:{port}",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
    }


def _s3_client(port, address=LOOPBACK):
    import boto3

    session = boto3.Session("dummy", "dummy", region_name="us-east-1")
    return session.client("s3", endpoint_url=f"http://{address}:{port}")


class S3(Process):
    """moto."""

    def __init__(self, folder, address=LOOPBACK):
        port = free_port()
        self.settings = s3_settings(port, address=address)
        command = [sys.executable, "-m", "moto.server", "-H", address, "-p", port]
        super().__init__(command, folder / "s3.log", port, address, env=os.environ | self.settings)
        self.wait_until_listening()

    def new_bucket(self):
        _s3_client(self.port, self.address).create_bucket(Bucket=(name := uuid4().hex))
        return f"s3://{name}/a/prefix"


class SeaweedFS(Process):
    """A real S3 server, which checks signatures and permissions. The key `reader` may only read."""

    def __init__(self, folder):
        names = [f"{part}.port{kind}" for part in ("master", "volume", "filer", "s3") for kind in ("", ".grpc")]
        self._ports = ports = {name: free_port() for name in names}
        self.settings = s3_settings(ports["s3.port"])
        identities = [
            {"name": key, "credentials": [{"accessKey": key, "secretKey": key}], "actions": actions}
            for key, actions in {"dummy": ["Admin", "Read", "List", "Write"], "reader": ["Read", "List"]}.items()
        ]
        (folder / "s3.json").write_text(json.dumps({"identities": identities}))
        command = [program("weed"), "-logtostderr", "server", "-dir=.", f"-ip={LOOPBACK}", f"-ip.bind={LOOPBACK}"]
        command += ["-master.telemetry=false", "-master.peers=none", "-master.volumeSizeLimitMB=256"]
        command += ["-volume.max=32", "-volume.minFreeSpace=0", "-filer", "-filer.localSocket=filer.sock"]
        command += ["-s3", "-s3.config=s3.json", "-s3.localSocket=s3.sock", "-s3.port.iceberg=0"]
        command += [f"-{name}={port}" for name, port in ports.items()]
        super().__init__(command, folder / "weed.log", ports["s3.port"], cwd=folder)
        try:
            self.wait_until_listening()
            wait_until(self._takes_a_file, "SeaweedFS to take a file")
        except BaseException:
            self.close()
            raise

    def new_bucket(self):
        """It is only a new prefix, since each real bucket would take several volumes."""
        return f"s3://orecast/{uuid4().hex}/prefix"

    def close(self):
        """It puts a socket for each of its parts in /tmp, and has no flag for another place."""
        super().close()
        for port in self._ports.values():
            for left in Path("/tmp").glob(f"seaweedfs-*-grpc-{port}.sock"):
                left.unlink()

    def _takes_a_file(self):
        client = _s3_client(self.port)
        with suppress(client.exceptions.ClientError):
            client.create_bucket(Bucket="orecast")
        with suppress(client.exceptions.ClientError):
            return client.put_object(Bucket="orecast", Key="first", Body=b"ore")
