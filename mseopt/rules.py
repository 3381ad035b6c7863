"""Rule files may import the built-in rules and their components under the name `mseopt.rules`."""

import sys

from mseopt.procedures import rules

for _name, _module in list(sys.modules.items()):
    if _name.startswith(rules.__name__):
        sys.modules[_name.replace(rules.__name__, __name__)] = _module
