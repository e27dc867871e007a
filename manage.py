#!/usr/bin/env python
"""The `tieline` command, for use from a checkout."""

from coordination.cli import main

if __name__ == "__main__":
    main()
