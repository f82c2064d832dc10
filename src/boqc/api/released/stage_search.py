"""`python -m boqc.minimizer.stage_search`."""

import runpy

if __name__ == "__main__":
    runpy.run_module("boqc.compiler.minimizer.stage_search", run_name="__main__", alter_sys=True)
