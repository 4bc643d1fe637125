"""Writing a model's version and revision into its report and its workbook.

The steps that write them know neither, since versions with the same results share those files. They leave a phrase,
which is replaced as a file is handed out.
"""

from io import BytesIO
from zipfile import ZipFile

UNNUMBERED = "not kept as a numbered version"
"""It stays in the files of `orecast.run`, which keeps no versions."""


def stamped_page(page: bytes, version: int, revision: int) -> bytes:
    return page.replace(UNNUMBERED.encode(), f"version {version}, from revision {revision}".encode())


def stamped_workbook(content: bytes, version: int, revision: int) -> bytes:
    with ZipFile(BytesIO(content)) as book:
        parts = [(entry, book.read(entry)) for entry in book.infolist()]
    if not any(UNNUMBERED.encode() in part for _, part in parts):
        return content  # It is of release 0.1.0.
    with ZipFile(buffer := BytesIO(), "w") as stamped:
        for entry, part in parts:
            stamped.writestr(entry, stamped_page(part, version, revision))
    return buffer.getvalue()
