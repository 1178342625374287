#!/usr/bin/env python3
from standpipe.cli import main

if __name__ == "__main__":
    main()
