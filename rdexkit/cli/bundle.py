"""`rdexkit bundle`: pack a study or a design into one file."""

import argparse
import sys


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="rdexkit bundle",
        description="Pack the configs, plugins, versions, seeds, final values, tables and figures of a "
        "store, a study or a design into one zip. `rdexkit verify` checks it.",
    )
    parser.add_argument("store", metavar="STORE")
    parser.add_argument("--out", "-o", default="bundle.zip", metavar="FILE", help="default: bundle.zip")
    parser.add_argument("--study", help="only this study or design")
    parser.add_argument("--label", action="append", default=[], help="only this variant; may be repeated")
    parser.add_argument("--baseline", metavar="LABEL", help="as for `rdexkit report`")
    options = parser.parse_args(arguments)

    from rdexkit.core.columns import printable
    from rdexkit.reproduce import bundle, verify

    print("Drawing the report, and packing it.", file=sys.stderr, flush=True)
    print(*map(printable, verify(bundle(**vars(options))).contents), sep="\n")
    return 0
