"""`rdexkit verify`: check a bundle, and on request do a sample of its runs again."""

import argparse

from rdexkit.core.errors import InputError


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="rdexkit verify",
        description="Check a bundle's files and say what it holds. Without --rerun, none of its code is run.",
    )
    parser.add_argument("bundle", metavar="BUNDLE")
    parser.add_argument(
        "--rerun",
        type=int,
        nargs="?",
        const=10,
        default=0,
        metavar="N",
        help="do N runs again (default: 10) with the bundle's code; exits with 1 unless all match",
    )
    parser.add_argument("--seed", type=int, help="draws the sample (default: a new one each time)")
    options = parser.parse_args(arguments)
    if options.seed is not None and not options.rerun:
        raise InputError("--seed draws the sample for --rerun: give both.")

    from rdexkit.reproduce import verify

    print(found := verify(options.bundle, rerun=options.rerun, seed=options.seed))
    return 1 if found.matches is False else 0
