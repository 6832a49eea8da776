"""The built-in policies, one to a file. Each is a function that a policy of your own can `yield from`.

>>> def li_from_a_quarter_of_the_price(desk):
...     yield from li(desk, alpha=0.1)
"""

from collections.abc import Callable as _Callable
from inspect import isgeneratorfunction as _is_policy

from streamsim.policies.combined import combined as combined
from streamsim.policies.dual_descent import dual_descent as dual_descent
from streamsim.policies.first_come import first_come as first_come
from streamsim.policies.followers import followers as followers
from streamsim.policies.kleinberg import kleinberg as kleinberg
from streamsim.policies.li import li as li
from streamsim.policies.paced import paced as paced
from streamsim.policies.pid import pid as pid
from streamsim.policies.planned import planned as planned
from streamsim.policies.random import random as random
from streamsim.policies.resolve import resolve as resolve
from streamsim.policies.secretary import secretary as secretary
from streamsim.policies.segments import segments as segments
from streamsim.policies.single_ref import single_ref as single_ref
from streamsim.policies.threshold import threshold as threshold
from streamsim.simulation.desk import Process as _Process

# The imports above are the one list of policies. A scenario writes a hyphen for each underscore.
BUILT_IN: dict[str, _Callable[..., _Process]] = {
    name.replace("_", "-"): policy for name, policy in list(globals().items()) if _is_policy(policy)
}
