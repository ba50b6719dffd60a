"""Reading a register with the engine alone."""

import json

from engine_support import Log

from chargeplanner.engine import Assumptions
from chargeplanner.engine.formats.register_files import read_register
from chargeplanner.engine.formats.registers import Hints
from chargeplanner.engine.prepare.sites import form_sites


class Imported:
    def __init__(self, path, kind=None, **columns):
        log = Log()
        register = read_register(path, Hints(columns, kind), "", log)
        self.sites = form_sites(
            register, area=None, merge_m=30, fast_from_kw=23, assumptions=Assumptions(), progress=log
        )
        self.kind, self.log, self.warned = register.kind, log.text, "\n".join(log.warnings)
        self.ports = self.sites.slow_ports, self.sites.fast_ports
        self.each = list(zip(*(self.column(name) for name in ("slow_ports", "fast_ports", "power_kw"))))
        self.reasons = {device.line: device.rejected.split(" (")[0] for device in self.sites.rejected}

    def column(self, name):
        return list(self.sites.columns[name])


def reader_in(folder):
    """Reads lines of text, or a JSON value."""

    def read(*content, **hints):
        text = "\n".join(content) if isinstance(content[0], str) else json.dumps(content[0])
        (folder / "list").write_text(text, encoding="utf-8")
        return Imported(folder / "list", **hints)

    return read
