"""`python -m ptds_opt` is `ptds`."""

from ptds_opt.cli import main

if __name__ == "__main__":
    main()
