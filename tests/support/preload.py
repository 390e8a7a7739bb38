"""The fork server of `processes.py` imports this, so that no process forked from it repeats the work."""

import gc
import os
import pkgutil
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

import service
from service.console.frame import console_environment
from service.rendering.html import environment
from tests.support.command import run

# numpy, if it is installed, starts threads when Faust imports it, and threads do not survive a fork.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

# multiprocessing imports the parent's main script in each child, and that script imports pytest.
for name in ("pytest", "tests.support.processes", "faust", "faust.transport.drivers.aiokafka", "httpcore"):
    import_module(name)
for module in pkgutil.walk_packages(service.__path__, "service."):
    import_module(module.name)
for templates in (console_environment(), environment("service.rendering")):
    for name in templates.list_templates():
        templates.get_template(name)
# pydantic builds each event's validator when it is first used.
with TemporaryDirectory() as folder:
    run("demo", "--db", Path(folder, "demo.db"))

# Otherwise each child's first garbage collection would touch, and so copy, every page of this process.
gc.freeze()
