"""The client's call for a model in another program's format."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from orecast_service.client.routes import LONG, PathName, Routes


class Exports(Routes):
    def export(
        self,
        model_id: int,
        file: PathName,
        *,
        composites: bool = False,
        columns: Sequence[str] = (),
        box: Sequence[float] | None = None,
    ) -> dict[str, Any]:
        """In the format of the file's extension. Gives the count of `rows`, and the `notes` and `warnings` on them.

        `box` is x0, y0, z0, x1, y1, z1.
        """
        from orecast.exporting.saving import check_file

        query: dict[str, Any] = {"format": check_file(Path(file)), "table": "composites" if composites else "blocks"}
        query["columns"] = columns if isinstance(columns, str) else list(columns)
        query |= {} if box is None else {"box": ",".join(map(str, box))}
        headers = self._transport.download(f"/models/{model_id}/export", Path(file), params=query, timeout=LONG)
        return dict(json.loads(headers["Orecast-Export"]))
