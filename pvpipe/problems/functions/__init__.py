"""The 23 test functions of Yao, Liu and Lin (1999), as they stand or with the optimum moved off centre."""

from pvpipe.problems.functions.task import FunctionTask, function_names

__all__ = ["FunctionTask", "function_names"]
