"""Reading a topology file. What it holds, not its name, tells its format."""

from pathlib import Path

from coordinator.topology.edge_list import is_edge_list, read_edge_list
from coordinator.topology.generators import Layout
from coordinator.topology.rows import read_sheet
from coordinator.topology.table import read_table
from coordinator.watcher import Watcher


def read_topology(path: Path, watcher: Watcher) -> Layout:
    sheet = read_sheet(path, watcher)
    return read_edge_list(sheet) if is_edge_list(sheet) else Layout(read_table(sheet))
