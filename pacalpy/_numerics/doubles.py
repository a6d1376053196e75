"""The edges of the doubles, which end near 1e-308 and 1e308.

Code stops short of those ends by as many decades as its next steps may use up. Each pair of names
is one such margin. `_ext/doubles.pxd` has the same for Cython.
"""

import sys

EPSILON = sys.float_info.epsilon
SMALLEST, LARGEST = 5e-324, sys.float_info.max

# Only a few digits are left. It is the floor for a probability whose logarithm is to be taken.
SUBNORMAL = 1e-320

# The last that keep all their digits through a factor of 1000. A law's values end here.
LEAST_NORMAL, GREATEST_NORMAL = 1e-305, 1e305

# They stand in for 0 and for infinity: in a divisor, in a logarithm, or as the ends of a search.
TINY, HUGE = 1e-300, 1e300

# Between these a number and its rounding error are both normal. Beyond them its logarithm is used.
LEAST_PLAIN, GREATEST_PLAIN = 1e-290, 1e290

# They can still be multiplied by any factor that an ordinary formula has, up to 1e100.
VERY_SMALL, VERY_LARGE = 1e-200, 1e200

# A logarithm below this is that of 0. The kernel writes such numbers, and not -inf, so that their
# differences are no nan.
LOG_ZERO = -1e290
