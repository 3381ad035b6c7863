"""Rule files may import the parts of the built-in rules under the name `mseopt.rules`."""

import sys

from mseopt.procedures import components, rules

vars(rules)["components"] = sys.modules[f"{__name__}.components"] = components
for _name, _module in list(sys.modules.items()):
    if _name.startswith(rules.__name__):
        sys.modules[_name.replace(rules.__name__, __name__)] = _module
