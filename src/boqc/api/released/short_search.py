"""`python -m boqc.minimizer.short_search`."""

import runpy

if __name__ == "__main__":
    runpy.run_module("boqc.planner.short_search", run_name="__main__", alter_sys=True)
