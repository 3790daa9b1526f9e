"""`python -m flinders` is the `flinders` command."""

from flinders.app.cli.main import main

if __name__ == "__main__":
    main()
