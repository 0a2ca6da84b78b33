"""The tasks of `synthesize`, one to a file. task.py says what each must have."""

from .dwell import DwellTask
from .guide import CircleTask, LineTask
from .path import PathTask
from .poses import PoseTask
from .task import Task

_ALL: tuple[type[Task], ...] = (LineTask, CircleTask, PathTask, PoseTask, DwellTask)
TASKS = {task.name: task for task in _ALL}
