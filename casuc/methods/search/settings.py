"""The tuning values of the search. Each limits work and none limits time, so any machine gives the same result."""

from dataclasses import dataclass, replace

import numpy as np

from casuc.system import Case


@dataclass(frozen=True)
class MasterSettings:
    """Shares are of the master's cost."""

    first_tangents: int = 4  # to each parabola; more would make every LP larger
    accuracy: float = 2e-3  # share by which tangents may understate the cost; the cuts are no more exact
    tangent_rounds: int = 20  # each about quarters the underestimate
    cut_rounds: int = 5  # the dive goes on adding broken cuts, so the first LP need not find them all
    branch_up_to: int = 400  # open decisions, up to which branch and bound is as quick as a dive
    large: int = 10_000  # open decisions, above which no single one matters much
    gap: float = 1e-4  # well below the accuracy
    nodes: int = 200  # good commitments come early, and the proof of the gap is not needed
    notable_loss: float = 2e-3  # share that a dive may lose against the first LP without a second look
    refine_up_to: int = 150  # decisions that the second look may open
    refine_nodes: int = 20  # it starts next to a good commitment


@dataclass(frozen=True)
class MoveSettings:
    solves_per_period: float = 6  # the budget; most of the gain comes in the first few
    patience: float = 4  # rounds in a row that gain nothing
    tries: int = 2  # per flip, alone or paired: the estimates cannot see all that speaks against one
    worthwhile: float = 6e-5  # share of the cost, below which a gain is not worth a dispatch
    shifts: tuple[int, ...] = (1, 2, 3)  # periods by which either end of a run may move; longer ones come in steps
    longest_flip: int = 48  # periods in a new run or a new break, so that a long horizon stays linear in time
    paired_flips: int = 30  # per period; pairs grow with the square of this
    pairs: int = 100  # kept, per period of the horizon
    remembered_prices: int = 8  # sets per period; older ones are of commitments long left behind


@dataclass(frozen=True)
class Settings:
    overload_margin: float = 0.01  # p.u., and share, beyond an overload that no commitment avoids
    attempts: int = 3  # the penalty rises from one to the next
    rounds: int = 4  # of commit, dispatch and repair; later ones seldom gain
    patience: float = 2  # rounds in a row that gain nothing
    trusted: float = 3e-3  # the rounds end when the master foresees the best cost to this share
    repairs: int = 4  # per round
    called_on: float = 1e-4  # a relaxed commitment or output above this is no solver's noise
    harmful_price: float = 0.05  # share of the penalty; a price below minus this comes from excess power
    far_short: float = 0.05  # p.u. that a master misses in all; the cuts are not wrong by so much
    exhaust_up_to: int = 150  # open decisions, up to which each exact master takes well under a second
    exact: float = 2e-5  # share of the cost that counts as nothing cheaper
    exact_rounds: int = 40  # where cuts cannot tell commitments apart, this ends the enumeration
    exact_nodes: int = 2000  # enough to close the gap at that size
    direction_rounds: int = 8  # of choosing the stores' directions; the master mostly repeats itself sooner
    holds_plans: bool = False  # each dispatch keeps the master's plan for the stores, so that none is joint
    always_join_up_to: int = 1000  # buses x periods in a span, which then takes about as long as its periods do
    join_up_to: int = 6000  # ramps fill in the factors of a larger one
    loss_by_following: float = 2e-4  # share of the cost, above which a span between those sizes is joined
    joint_head_start: float = 1e-7  # share of the cost; at a tie, a joint dispatch has the truer prices
    mid_sized: int = 100  # buses; a smaller network is solved so fast that the search takes more trouble
    most_effort: float = 4  # times the usual, for the smallest networks
    vast: int = 1000  # buses; above this each solve is so dear that the search takes less trouble
    least_effort: float = 0.4
    master: MasterSettings = MasterSettings()
    moves: MoveSettings = MoveSettings()

    @property
    def exact_master(self) -> MasterSettings:
        return replace(self.master, accuracy=self.exact / 4, gap=self.exact / 4, nodes=self.exact_nodes)


DEFAULTS = Settings()


def settings_for(case: Case) -> Settings:
    usual, n_buses = DEFAULTS, case.network.n_buses
    effort = float(np.clip(usual.mid_sized / n_buses, 1, usual.most_effort))
    if n_buses > usual.vast:
        effort = usual.least_effort
    moves = replace(
        usual.moves,
        solves_per_period=usual.moves.solves_per_period * effort,
        patience=usual.moves.patience * effort,
        worthwhile=usual.moves.worthwhile / effort**2,
    )
    return replace(usual, patience=usual.patience * effort, trusted=usual.trusted / max(effort, 1) ** 2, moves=moves)
