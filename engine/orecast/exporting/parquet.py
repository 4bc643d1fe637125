"""Parquet."""

import json
from collections.abc import Iterator

from orecast.exporting.facts import facts_of, warn_of_lost_shares
from orecast.exporting.source import Source
from orecast.files.parquet import parquet_pieces
from orecast.ledger import Ledger


def write(source: Source, ledger: Ledger) -> Iterator[bytes]:
    warn_of_lost_shares(source, ledger)
    return parquet_pieces(source.pieces(source.columns), {"orecast": json.dumps(facts_of(source))})
