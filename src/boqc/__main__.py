"""`python -m boqc` is the command `boqc`."""

from boqc.cli import main

if __name__ == "__main__":
    main()
