"""The process that `flows.local_server` starts: Prefect's server, on an inherited socket."""

import asyncio
import gc
import os
import signal
import socket
import sys
import threading
import time
from importlib.metadata import version
from pathlib import Path
from typing import Any

from flows.environment import keep_local
from flows.killed import watching
from flows.local_server import STOP_SECONDS, LocalServer
from flows.orchestrator import Orchestrator


def _end_when_unwanted(server: LocalServer) -> None:
    while True:
        time.sleep(1)
        if server.should_end():
            os.kill(os.getpid(), signal.SIGTERM)
            time.sleep(STOP_SECONDS)
            os._exit(1)


async def _prepare_database() -> None:
    """Its tables, and the blocks through which an automation can notify.

    Prefect would register a hundred more at every start, for packages that are not installed.
    """
    from prefect.blocks import notifications, system, webhook
    from prefect.server.database import provide_database_interface
    from prefect.server.models.block_registration import register_block_schema, register_block_type

    database = provide_database_interface()
    await database.create_db()
    blocks: list[Any] = [webhook.Webhook, system.Secret]
    blocks += [each for each in vars(notifications).values() if _is_named_block(each)]
    async with database.session_context(begin_transaction=True) as session:
        for block in blocks:
            type_id = await register_block_type(session, block._to_block_type())
            await register_block_schema(session, block._to_block_schema(type_id))


def _is_named_block(member: object) -> bool:
    return isinstance(member, type) and bool(vars(member).get("_block_type_name"))


def main(descriptor: int) -> None:
    keep_local()
    folder = Path(os.environ["PREFECT_HOME"])
    server = LocalServer(folder)
    threading.Thread(target=_end_when_unwanted, args=(server,), daemon=True).start()

    migrated = folder / "migrated-by"
    if not migrated.exists():
        # A first start that was cut short may have left half a schema, and nothing else.
        for part in folder.glob("prefect.db*"):
            part.unlink()
    prepared_for = f"{version('prefect')} with blocks"
    is_current = migrated.exists() and migrated.read_text() == prepared_for
    listener = socket.socket(fileno=descriptor)
    port = listener.getsockname()[1]
    os.environ.update(
        PREFECT_API_AUTH_STRING=server.password(),
        PREFECT_SERVER_API_AUTH_STRING=server.password(),
        PREFECT_SERVER_API_PORT=str(port),
        PREFECT_SERVER_DATABASE_MIGRATE_ON_START="false",
        PREFECT_SERVER_DATABASE_TIMEOUT="60",
        PREFECT_SERVER_REGISTER_BLOCKS_ON_START="false",
        PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION="false",
        PREFECT_SERVER_UI_API_URL="/api",
        PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT="false",
        PREFECT_SERVER_UI_STATIC_DIRECTORY=str(folder / "pages"),
    )

    gc.disable()  # while start-up makes millions of objects that all stay
    import uvicorn
    from prefect.server.api.server import create_app

    if not is_current:
        asyncio.run(_prepare_database())
        migrated.write_text(prepared_for)
    app = create_app()
    gc.freeze()
    gc.enable()
    config = uvicorn.Config(app, log_level="warning", lifespan="on", timeout_graceful_shutdown=2)
    with watching(Orchestrator(f"http://127.0.0.1:{port}/api", server), folder.parent):
        uvicorn.Server(config).run([listener])


if __name__ == "__main__":
    main(int(sys.argv[1]))
