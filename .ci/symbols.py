"""Usage: symbols.py LIBRARY. Finds AVX code that a CPU without AVX could be made to run.

The linker keeps one copy of each inline function, so a vector level's object file may define no
function outside its own namespace. Nor may it have code that runs when the library is loaded.
"""

import re
import subprocess
import sys

LEVELS = ("kanal::avx2::", "kanal::avx512::")
HARMLESS = ("__clang_call_terminate",)


def main(library: str) -> int:
    listing = subprocess.check_output(["nm", "--demangle", "--defined-only", library], text=True)
    checked, strays = 0, []
    for member in listing.strip().split("\n\n"):
        name, *lines = member.splitlines()
        functions = [
            found[2]
            for line in lines
            if (found := re.fullmatch(r"\w+ ([TWt]) (.*)", line))
            and (found[1] != "t" or found[2].startswith("_GLOBAL__sub_I"))
        ]
        for level in (level for level in LEVELS if level in member):
            checked += 1
            strays += [
                f"{name} {one} is outside {level}"
                for one in functions
                if not (level in one or one in HARMLESS) or one.startswith("_GLOBAL__")
            ]
    print(*strays, f"{checked} AVX object files, {len(strays)} stray symbols", sep="\n")
    return 1 if strays or not checked else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
