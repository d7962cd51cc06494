"""The columns of MATPOWER's matrices, by the names that its manual gives them."""

# ruff: noqa: SIM905

COLUMNS = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN".split(),
    "gen": (
        "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX "
        "RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF MU_PMAX MU_PMIN MU_QMAX MU_QMIN"
    ).split(),
    "branch": (
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX "
        "PF QF PT QT MU_SF MU_ST MU_ANGMIN MU_ANGMAX"
    ).split(),
    "gencost": "MODEL STARTUP SHUTDOWN NCOST COST".split(),
    "dcline": (
        "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1 "
        "MU_PMIN MU_PMAX MU_QMINF MU_QMAXF MU_QMINT MU_QMAXT"
    ).split(),
    "dclinecost": "MODEL STARTUP SHUTDOWN NCOST COST".split(),
    "circuits": ["CIRCUITS"],  # casuc's own: the parallel circuits that each row of mpc.branch stands for
}
USED_FIELDS = ("version", "baseMVA", *COLUMNS)
USUAL_WIDTH = {"bus": 13, "gen": 10, "branch": 13, "gencost": 4, "dcline": 17, "dclinecost": 4, "circuits": 1}
# The columns of DC lines repeat names of other matrices, and so go by "dcline.PMIN" and the like.
PLACES = {
    f"{matrix}.{name}" if matrix.startswith("dcline") else name: (matrix, index)
    for matrix, names in COLUMNS.items()
    for index, name in enumerate(names)
}

PQ, PV, REFERENCE, ISOLATED = 1, 2, 3, 4
PIECEWISE, POLYNOMIAL = 1, 2


def _numbered(matrix: str, *spans: slice) -> dict[str, int]:
    return {name: PLACES[name][1] + 1 for span in spans for name in COLUMNS[matrix][span]}


# The columns of a change table and the codes in them, in the order of idx_ct.
CHANGE_TABLE_INDEX = {
    "CT_LABEL": 1, "CT_PROB": 2, "CT_TABLE": 3,
    "CT_TBUS": 1, "CT_TGEN": 2, "CT_TBRCH": 3, "CT_TAREABUS": 4, "CT_TAREAGEN": 5, "CT_TAREABRCH": 6,
    "CT_ROW": 4, "CT_COL": 5, "CT_CHGTYPE": 6,
    "CT_REP": 1, "CT_REL": 2, "CT_ADD": 3,
    "CT_NEWVAL": 7,
    "CT_TLOAD": 7, "CT_TAREALOAD": 8,
    "CT_LOAD_ALL_PQ": 1, "CT_LOAD_FIX_PQ": 2, "CT_LOAD_DIS_PQ": 3,
    "CT_LOAD_ALL_P": 4, "CT_LOAD_FIX_P": 5, "CT_LOAD_DIS_P": 6,
    "CT_TGENCOST": 9, "CT_TAREAGENCOST": 10,
    "CT_MODCOST_F": -1, "CT_MODCOST_X": -2,
}  # fmt: skip
# What MATPOWER's idx_* functions return, in their order, which for two of them is not that of the columns.
INDEX_FUNCTIONS = {
    "idx_bus": {"PQ": PQ, "PV": PV, "REF": REFERENCE, "NONE": ISOLATED} | _numbered("bus", slice(None)),
    "idx_gen": _numbered("gen", slice(10), slice(21, 25), slice(10, 21)),
    "idx_brch": _numbered("branch", slice(11), slice(13, 19), slice(11, 13), slice(19, 21)),
    "idx_cost": {"PW_LINEAR": PIECEWISE, "POLYNOMIAL": POLYNOMIAL} | _numbered("gencost", slice(None)),
    "idx_ct": CHANGE_TABLE_INDEX,
}
DC_LINE_INDEX = {name: index + 1 for index, name in enumerate(COLUMNS["dcline"])}  # the struct of idx_dcline
