"""Small models whose R0 and equilibria are known in closed form."""

from compartments import Model


def build(start, parameters, *arrows, **more):
    """A model from arrows written as "from to flow [peers]", with - for births and deaths."""
    keys = ("from", "to", "flow", "peers")
    moves = [{key: word for key, word in zip(keys, arrow.split(), strict=False) if word != "-"} for arrow in arrows]
    transitions = {f"move{number}": move for number, move in enumerate(moves)}
    return Model(horizon=100, compartments=start, parameters=parameters, transitions=transitions, **more)


def deaths(names, rate="mu"):
    return [f"{name} - {rate}*{name}" for name in names.split()]


def sir(**more):
    start = {"S": 990, "I": 10, "R": 0}
    return build(start, {"beta": 0.3, "gamma": 0.1}, "S I beta*S*I/total I", "I R gamma*I", **more)


def seir(births="mu*total"):
    start, values = {"S": 990, "E": 0, "I": 10, "R": 0}, {"beta": 0.9, "sigma": 0.2, "gamma": 0.25, "mu": 0.01}
    arrows = [f"- S {births}", "S E beta*S*I/total I", "E I sigma*E", "I R gamma*I", *deaths("S E I R")]
    return build(start, values, *arrows)


def host_vector():
    start = {"Sh": 990, "Ih": 10, "Sv": 20000, "Iv": 0}
    values = {"a": 0.3, "b": 0.5, "c": 0.4, "r": 0.1, "mu": 0.14, "L": 1400}
    host = ["Sh Ih a*b*Sh*Iv/(Sh+Ih) Iv", "Ih Sh r*Ih"]
    return build(start, values, *host, "- Sv L", "Sv Iv a*c*Sv*Ih/(Sh+Ih) Ih", *deaths("Sv Iv"))


def peer_relapse(size=1000, **changes):
    """Quitters relapse under their peers' influence, which gives a backward bifurcation if rho is large."""
    start = {"S": 0.7 * size, "A": 0.3 * size, "Q": 0}
    values = {"beta": 0.2 / size, "rho": 2 / size, "gamma": 0.3, "mu": 0.05, "L": 0.05 * size} | changes
    return build(start, values, "- S L", "S A beta*S*A A", "A Q gamma*A", "Q A rho*Q*A A", *deaths("S A Q"))
