"""True claims that `verify` should prove with no hints."""

from npgverify import Claim

D = "(H*log(A)/eta + gamma*H^2)"
P = {"params": "p:policy"}
PQ = {"params": "p:policy q:policy"}
ADAPTIVE = {"params": "L", "adaptive": "L"}

ROUTINE = [
    # Ranges and definitions.
    Claim("state_gap >= 0"),
    Claim("Q <= H"),
    Claim("V(p) >= 0", **P),
    Claim("0 <= gap <= sup_gap <= H"),
    Claim("abs(Adv) <= 1/(1 - gamma)"),
    Claim("sum_a(pi*Adv) == 0"),
    Claim("V_star >= Q"),
    Claim("Q_star - Q <= gamma*sup_gap"),
    Claim("max_a(Adv) >= 0"),
    Claim("Adv <= sup_gap - regret"),
    Claim("0 <= bad_mass <= 1"),
    Claim("rho_min*sup_gap <= gap"),
    Claim("d >= (1 - gamma)*rho"),
    Claim("Delta*bad_mass <= sup_gap <= H^2*bad_mass"),
    Claim("V_star == max_a(reward + gamma*next(V_star))"),
    # Any policy or table.
    Claim("sum_s(d(p, mu)) == 1", params="p:policy mu:distribution"),
    Claim("sum_s(rho*(V(p) - V(q))) == H*sum_s(d(p)*sum_a(p*Adv(q)))", **PQ),
    Claim("gap == H*sum_s(d*sum_a(pi*regret))"),
    Claim("KL(p, q) >= 0", **PQ),
    Claim("TV(p, q) <= 1", **PQ),
    Claim("entropy(pi) <= log(A)"),
    Claim("V(greedy(Q(p))) >= V(p)", **P),
    Claim("abs(next(W)) <= max_s(abs(W))", params="W[s]"),
    Claim(
        "max_a(reward + gamma*next(W)) - max_a(reward + gamma*next(U)) <= gamma*max_s(abs(W - U))", params="W[s] U[s]"
    ),
    Claim("sum_a(p*U) <= log(sum_a(p*exp(U)))", params="p:policy U[s,a]"),
    # NPG.
    Claim("sup_gap[k+1] <= sup_gap"),
    Claim("gap[k+1] <= gap"),
    Claim("gap <= gap[0]"),
    Claim("V[k+2] >= V", step="eta/(k + 1)"),
    Claim("pi[k+1] <= pi*exp(eta*Adv)"),
    Claim("pi[k+1] <= pi*exp(eta*H)"),
    Claim("0 < pi <= 1"),
    # Proved bounds with weaker constants.
    Claim(f"gap <= 2*{D}/k", "k >= 1"),
    Claim("sup_gap <= (H*log(A)/eta + H^2)/k", "k >= 1"),
    Claim("gap <= log(A)/(eta*k) + 1/((1 - gamma)^2*k)", "k >= 1", step="eta*H"),
    Claim(f"sum(j, 1, k, gap[j]) <= {D}"),
    Claim(f"sup_gap <= H^2*exp(eta*{D})*exp(-eta*Delta*k)"),
    Claim("sup_gap[k+1] <= (gamma + exp(-L))*sup_gap", "L >= 0", **ADAPTIVE),
    Claim("sup_gap <= gamma^k*H + H*exp(-L)", "L > 0", **ADAPTIVE),
    # Another method.
    Claim("sup_gap[k+1] <= gamma*sup_gap", algorithm="policy-iteration"),
]
