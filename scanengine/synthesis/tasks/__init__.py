"""The tasks of `synthesize`, one to a file. task.py says what each must have."""

from .dwell import DwellTask
from .function import FunctionTask
from .guide import CircleTask, LineTask
from .path import PathTask
from .poses import PoseTask
from .swing import SwingTask
from .task import Task

_ALL: tuple[type[Task], ...] = (LineTask, CircleTask, PathTask, PoseTask, DwellTask, FunctionTask, SwingTask)
TASKS = {task.name: task for task in _ALL}
