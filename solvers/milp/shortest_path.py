"""A network's shortest path as a MILP, with one binary a link."""

from collections import defaultdict
from typing import Any

from solvers.dp.network import Network
from solvers.milp.algebra import Binary, ConcreteModel, Constraint, Objective, Var, quicksum


def state_network(network: Network, model: Any = None) -> Any:
    """One unit of flow from the first state to the last; `link[stage, number]` is 1 on the path it takes.

        loss:     minimise  Σ cost[k, l] · link[k, l]
        balance:  Σ links leaving (k, v) − Σ links entering (k, v) = 1 if k = 0, else 0,  for every state but the last
                  link binary

    In a given `model`, this replaces any network that was stated there before.
    """
    model = ConcreteModel(name="network") if model is None else model
    for name in ("loss", "balance", "link"):
        model.del_component(name)
    keys = [(stage, link) for stage, links in enumerate(network.stages) for link in range(len(links))]
    model.link = Var(keys, domain=Binary)
    entering, leaving, costs = defaultdict(list), defaultdict(list), []
    for stage, links in enumerate(network.stages):
        for link, (source, target) in enumerate(zip(links.sources.tolist(), links.targets.tolist(), strict=True)):
            leaving[stage, source].append(model.link[stage, link])
            entering[stage + 1, target].append(model.link[stage, link])
        costs += links.costs.tolist()
    model.balance = Constraint(
        sorted((entering.keys() | leaving.keys()) - {(len(network.stages), 0)}),
        rule=lambda _, *state: quicksum(leaving[state]) - quicksum(entering[state]) == int(state[0] == 0),
    )
    model.loss = Objective(expr=quicksum(cost * model.link[key] for key, cost in zip(keys, costs, strict=True)))
    return model


def chosen_links(model: Any) -> list[int]:
    return [link for (_, link), variable in sorted(model.link.items()) if variable.value > 0.5]
