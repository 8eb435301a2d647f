"""Well-known models, given as typed equations so that each can be edited."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Example:
    title: str
    equations: str
    settings: str  # the rest of its link
    summary: str
    citation: str
    labels: dict[str, str]


_ONE = {"x": "population", "r": "growth rate", "R": "growth factor"}

EXAMPLES = (
    Example(
        "Ricker with harvesting",
        "x[t+1] = x e^(r - x) - H",
        "r=2.6&H=0.1&x_0=2&r_slider=1:3.5&H_slider=0:1&x_slider=0:6&population=1",
        "A fixed catch H is taken every generation. A deep enough bust then leaves nothing to catch.",
        "Ricker (1954)",
        _ONE | {"H": "harvest"},
    ),
    Example(
        "Beverton–Holt",
        "x[t+1] = R x/(1 + x/M)",
        "R=3&M=1&R_slider=0:10&x_slider=0:10",
        "Contest competition: the curve has no hump, so no growth rate gives a cycle.",
        "Beverton and Holt (1957)",
        _ONE | {"M": "half-saturation"},
    ),
    Example(
        "Hassell",
        "x[t+1] = R x/(1 + x)^b",
        "R=50&b=6&R_slider=1:150&b_slider=1:10&x_slider=0:5",
        "b runs from contest (1) to scramble competition, and chaos needs both b and R large.",
        "Hassell (1975)",
        _ONE | {"b": "scramble"},
    ),
    Example(
        "Theta-Ricker",
        "x[t+1] = x e^(r (1 - x^theta))",
        "r=1.3&theta=2&r_slider=0:2&theta_slider=0.2:4&x_slider=0:2",
        "θ sets how abruptly crowding begins. The equilibrium is stable while rθ < 2.",
        "Gilpin and Ayala (1973)",
        _ONE | {"theta": "abruptness"},
    ),
    Example(
        "Ricker with an Allee effect",
        "x[t+1] = x e^(r (1 - x) (x - A))",
        "r=3.3&A=0.2&x_0=0.8&r_slider=1:5&A_slider=0:1&x_slider=0:1.5",
        "Below A mates are too scarce. A bust that falls below it is the last.",
        "Allee (1931)",
        _ONE | {"A": "threshold"},
    ),
    Example(
        "Delayed logistic",
        "x[t+1] = r x (1 - y); y[t+1] = x",
        "r=2.1&r_slider=1.8:2.27&show=diagram",
        "Crowding acts a generation late. Past r = 2 the equilibrium gives way to a closed curve.",
        "Maynard Smith (1968)",
        _ONE | {"y": "last generation"},
    ),
    Example(
        "Ricker with good and bad years",
        "x[t+1] = x e^(r (1 + a cos(2 pi t/T)) - x)",
        "r=1.5&a=0.2&T=4&r_slider=0.5:3.2&a_slider=0:1&T_slider=2:12&x_slider=0:5",
        "The growth rate swings by the share a, with a period of T generations.",
        "Ricker (1954)",
        _ONE | {"a": "swing", "T": "period"},
    ),
    Example(
        "Nicholson–Bailey",
        "N[t+1] = N e^(r (1 - N) - a P); P[t+1] = N (1 - e^(-a P))",
        "r=2.2&a=3.5&N_0=0.5&r_slider=0.5:3&a_slider=1:6&N_slider=0:2&show=diagram&sweep=a",
        "Hosts N crowd one another, and each one that a parasitoid P finds becomes a parasitoid.",
        "Beddington, Free and Lawton (1975)",
        {"N": "hosts", "P": "parasitoids", "r": "host growth", "a": "search rate"},
    ),
    Example(
        "Hastings–Powell",
        "F = a1 x/(1 + b1 x); G = a2 y/(1 + b2 y); "
        "dx/dt = x (1 - x) - F y; dy/dt = F y - G z - d1 y; dz/dt = G z - d2 z",
        "a1=5&b1=3&a2=0.1&b2=2&d1=0.4&d2=0.01&x_0=0.8&y_0=0.2&z_0=8"
        "&b1_slider=2:3.3&a1_slider=0:10&z_slider=0:12&d2_slider=0:0.02&d1_slider=0:1&a2_slider=0:0.3"
        "&sweep=b1&population=1",
        "A food chain of three, whose chaos draws a teacup.",
        "Hastings and Powell (1991)",
        {"x": "plants", "y": "grazers", "z": "predators", "a1": "grazing", "a2": "hunting"}
        | {"b1": "grazer satiety", "b2": "predator satiety", "d1": "grazer deaths", "d2": "predator deaths"},
    ),
    Example(
        "Hénon",
        "x[t+1] = 1 - a x^2 + y; y[t+1] = b x",
        "a=1.4&b=0.3&x_0=0.1&y_0=0.1&a_slider=0:1.42&b_slider=-0.5:0.5&x_slider=-2:2&y_slider=-1.5:1.5",
        "No population, but the simplest map with a strange attractor.",
        "Hénon (1976)",
        {"a": "folding", "b": "contraction"},
    ),
    Example(
        "Lorenz",
        "dx/dt = sigma (y - x); dy/dt = x (rho - z) - y; dz/dt = x y - beta z",
        "sigma=10&rho=28&beta=2.666667&x_0=1&y_0=1&z_0=1&rho_slider=0:120&sigma_slider=0:20"
        "&x_slider=-20:20&y_slider=-25:25&z_slider=0:50&sweep=rho&turn=-30",
        "Convection in a layer of air: the butterfly.",
        "Lorenz (1963)",
        {"sigma": "Prandtl number", "rho": "heating", "beta": "geometry"},
    ),
)
