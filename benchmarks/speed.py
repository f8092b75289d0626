"""Time warm evaluations, in units: python benchmarks/speed.py"""

from functools import partial

from common import both_ruins, cases, market_of, seconds, unit

import treatyopt as to

if __name__ == "__main__":
    one = unit()
    print(f"One unit is {one * 1e3:.1f} ms")
    for case in cases("quota_share"):
        work = partial(both_ruins, market_of(case), to.QuotaShare(**case["treaty"]))
        print(f"{case['name']:<45}{seconds(work) / one:6.2f}")
