"""Lets `python -m alm_opt` stand for `alm-opt`."""

from alm_opt.cli import main

if __name__ == "__main__":
    main()
