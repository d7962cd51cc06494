"""The sections of a RAW file, and the leading fields of their records."""

REVISIONS = range(32, 36)
_RATES_4_TO_12 = " ".join(f"RATE{k}" for k in range(4, 13))


def sections(revision: int) -> list[str]:
    switches = ["system switching device"] if revision >= 34 else []
    return [
        "bus", "load", "fixed shunt", "generator", "branch", *switches, "transformer", "area", "two-terminal DC",
        "VSC DC", "impedance correction", "multi-terminal DC", "multi-section line", "zone", "inter-area transfer",
        "owner", "FACTS", "switched shunt", "GNE", "induction machine", "substation",
    ]  # fmt: skip


def fields(kind: str, revision: int) -> list[str]:
    """`kind` is a section, or a further line of a transformer."""

    def since(first: int, names: str) -> str:
        return names if revision >= first else ""

    rates = f"RATE1 RATE2 RATE3 {since(34, _RATES_4_TO_12)}"
    node = since(35, "NREG")
    machine = f"MBASE ZR ZX RT XT GTAP STAT RMPCT PT PB {since(35, 'BASLOD')} O1 F1 O2 F2 O3 F3 O4 F4 WMOD WPF"
    return {
        "header": "IC SBASE REV XFRRAT NXFRAT",
        "bus": "I NAME BASKV IDE AREA ZONE OWNER VM VA NVHI NVLO",
        "load": "I ID STATUS AREA ZONE PL QL IP IQ YP YQ OWNER SCALE INTRPT DGENP DGENQ DGENF",
        "fixed shunt": "I ID STATUS GL BL",
        "generator": f"I ID PG QG QT QB VS IREG {node} {machine}",
        "branch": f"I J CKT R X B {since(34, 'NAME')} {rates} GI BI GJ BJ STAT",
        "system switching device": f"I J CKT X {rates} STAT",
        "transformer": "I J K CKT CW CZ CM MAG1 MAG2 NMETR NAME STAT",
        "impedance": "R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1 VMSTAR ANSTAR",
        "winding": f"WINDV NOMV ANG {rates} COD CONT {since(35, 'NOD')} RMA RMI VMA VMI NTP TAB",
        "two-terminal DC": "NAME MDC",
        "VSC DC": "NAME MDC",
        "multi-terminal DC": "NAME NCONV NDCBS NDCLN MDC",
        "FACTS": "NAME I J MODE",
        "switched shunt": f"I {since(35, 'ID')} MODSW ADJM STAT VSWHI VSWLO SWREG {node} RMPCT RMIDNT BINIT",
        "induction machine": "I ID STAT",
    }[kind].split()


def spelling(kind: str, field: str, revision: int) -> str:
    """The field's name in this revision. Before 34, ratings had letters."""
    if revision >= 34 or not field.startswith("RATE"):
        return field
    return ("RAT" if kind == "winding" else "RATE") + "ABC"[int(field[-1]) - 1]
