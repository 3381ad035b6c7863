"""What must be said beside every result of a search, because of the models that it rests on."""

from mseopt.job.search import Search
from mseopt.run.scenarios import at_constant_f


def provisos_of(search: Search) -> list[str]:
    found = [text for model in search.all_models for text in model.provisos(search.procedure.needs)]
    target = search.procedure.rule.fmsy_unless
    if target and search.default[target] is None and target not in search.tuned:
        for model in search.all_models:
            for doubt in model.doubts_about_fmsy(at_constant_f)[:1]:
                found.append(
                    f"{search.procedure.name} takes the Fmsy of {model.name}, which is in doubt: "
                    f"{doubt} Give `{target}`."
                )
    return list(dict.fromkeys(found))
